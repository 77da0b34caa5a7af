"""Reception from orbit: Doppler, bursts that collide, and a wrong modulation index."""

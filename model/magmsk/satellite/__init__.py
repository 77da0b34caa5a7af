"""Reception from orbit: Doppler, bursts that collide, and a wrong modulation index.

sic.py is the receiver, and methods.py lists the demodulators that it can run. The two papers are:

- Colavolpe, Foggi, Ugolini, Lizarraga, Cioni and Ginesi, "A Highly Efficient Receiver for
  Satellite-Based Automatic Identification System Signal Detection".
- Prévost, Coulon, Bonacci, Lemaitre, Millerioux and Tourneret, "Poursuite de phase durant la
  démodulation et le décodage des signaux AIS reçus par satellite", GRETSI, 2013.
"""

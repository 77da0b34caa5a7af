-- Plays vectors to a block and checks what comes back, in VHDL-93. It gives the same traffic as
-- stream_player.v, clock for clock. docs/vectors.md explains the plan's columns.
use std.textio.all;

package vector_files is
  subtype word is bit_vector(63 downto 0);
  type words is array (natural range <>) of word;
  type words_access is access words;

  type column is (first_burst, bursts, first_input, inputs, first_output, outputs, drops, gaps,
                  stalls, pause, interval, serial, seed, is_cut, inputs_due, outputs_due, linger,
                  timeout);
  type plan_row is array (column) of natural;
  constant COLUMNS : natural := column'pos(column'high) + 1;

  -- How a part ended. The same numbers as `Event` in recording.py.
  constant RUNNING : natural := 0;
  constant WITHDRAWN : natural := 4;
  constant HANG : natural := 5;
  constant ENDED : natural := 6;
  constant EXTRA : natural := 10;
  constant UNKNOWN : natural := 11;
  constant DROP : natural := 12;

  -- As $readmemh does, for a file that magmsk wrote. No name gives no words.
  impure function read_hex(name : string) return words_access;
  function number(bits : bit_vector) return natural;
  function bits_of(value, width : natural) return bit_vector;
  function hex(bits : bit_vector) return string;
end package;

package body vector_files is
  constant DIGITS : string(1 to 16) := "0123456789abcdef";

  function number(bits : bit_vector) return natural is
    variable value : natural := 0;
  begin
    for n in bits'range loop value := 2 * value + bit'pos(bits(n)); end loop;
    return value;
  end;

  function bits_of(value, width : natural) return bit_vector is
    variable bits : bit_vector(width - 1 downto 0);
    variable rest : natural := value;
  begin
    for n in 0 to width - 1 loop
      bits(n) := bit'val(rest mod 2);
      rest := rest / 2;
    end loop;
    return bits;
  end;

  function hex(bits : bit_vector) return string is
    variable result : string(1 to (bits'length + 3) / 4);
    variable padded : bit_vector(1 to 4 * result'length);
  begin
    padded(padded'high - bits'length + 1 to padded'high) := bits;
    for n in result'range loop result(n) := DIGITS(1 + number(padded(4 * n - 3 to 4 * n))); end loop;
    return result;
  end;

  -- Counts the words of a file, and stores them unless `table` is null.
  procedure scan(name : string; table : inout words_access; count : inout natural) is
    file source : text open read_mode is name;
    variable row : line;
    variable digit : integer;
    variable in_word : boolean;
  begin
    count := 0;
    while not endfile(source) loop
      readline(source, row);
      in_word := false;
      for n in row'range loop
        case row(n) is
          when '/' => exit;
          when '0' to '9' => digit := character'pos(row(n)) - character'pos('0');
          when 'a' to 'f' => digit := character'pos(row(n)) - character'pos('a') + 10;
          when others => digit := -1;
        end case;
        if digit >= 0 and not in_word then count := count + 1; end if;
        in_word := digit >= 0;
        if in_word and table /= null then
          table(count - 1) := table(count - 1)(59 downto 0) & bits_of(digit, 4);
        end if;
      end loop;
    end loop;
  end;

  impure function read_hex(name : string) return words_access is
    variable table : words_access;
    variable count : natural := 0;
  begin
    if name = "" then return new words(1 to 0); end if;
    scan(name, table, count);
    table := new words(0 to count - 1);
    scan(name, table, count);
    return table;
  end;
end package body;

-- Offers `count` words of a file from `first` on. A burst ends with its top bit set.
library ieee;
use ieee.std_logic_1164.all;
use work.vector_files.all;

entity stream_source is
  generic (WIDTH : positive; FILE_NAME : string; IS_SETUP : boolean);
  port (
    clk, rst : in std_logic;
    row : in plan_row;
    first, count : in natural;
    random : in bit_vector(31 downto 0);
    may_begin : in boolean;  -- the earlier bursts are through the block
    ready : in std_logic;
    valid : out std_logic := '0';
    payload : out std_logic_vector(WIDTH - 1 downto 0) := (others => '0');
    taken, bursts_sent : out natural := 0;
    is_pausing : out boolean := false);
end entity;

architecture behaviour of stream_source is
begin
  process
    variable table : words_access := read_hex(FILE_NAME);
    variable at, gap, sent : natural := 0;
    variable begins, offers : boolean := false;
    variable is_held : boolean := true;
    variable offered : word;
  begin
    wait until rising_edge(clk);
    if rst = '1' or (offers and ready = '1') then
      begins := rst = '1' or IS_SETUP or offered(WIDTH - 1) = '1';
      at := at + 1;
      sent := sent + boolean'pos(begins);
      if rst = '1' then
        assert FILE_NAME = "" or first + count <= table'length
          report FILE_NAME & " is cut short" severity failure;
        at := 0;
        sent := 0;
      end if;
      is_held := begins and (row(serial) /= 0 or (row(gaps) /= 0 and random(1 downto 0) = "00"));
      gap := row(interval) * boolean'pos(not IS_SETUP) + 64 * boolean'pos(begins) * row(serial);
      if row(gaps) /= 0 and at < count then
        if at = count / 2 and row(pause) /= 0 and not IS_SETUP then gap := gap + row(pause);
        elsif number(random(11 downto 2)) = 0
          or (random(3 downto 2) = "00" and (begins or table(first + at)(WIDTH - 1) = '1')) then
          gap := gap + 256 + number(random(19 downto 12));
        elsif number(random(26 downto 20)) = 0 then gap := gap + 60;
        elsif number(random(26 downto 20)) < 8 then gap := gap + 7;
        elsif number(random(26 downto 20)) < 50 then gap := gap + 1 + bit'pos(random(27));
        end if;
      end if;
    elsif is_held then is_held := not may_begin;
    elsif gap /= 0 then gap := gap - 1;
    end if;

    offers := at < count and not is_held and gap = 0;
    -- Junk between words exposes a block that ignores valid.
    offered := not random & random;
    if offers and FILE_NAME /= "" then offered := table(first + at); end if;
    if offers then valid <= '1'; else valid <= '0'; end if;
    payload <= to_stdlogicvector(offered(WIDTH - 1 downto 0));
    taken <= at;
    bursts_sent <= sent;
    is_pausing <= not is_held and gap /= 0;
  end process;
end architecture;

library ieee;
use ieee.std_logic_1164.all;
use work.vector_files.all;

entity stream_player is
  generic (
    SETUP_WIDTH, I_WIDTH, O_WIDTH : positive;
    SETUP_FILE, I_FILE, O_FILE : string;
    O_MASK : word);  -- the bits that are compared
  port (
    clk, rst : in std_logic;
    row : in plan_row;
    setup_valid, i_valid : out std_logic;
    o_ready : out std_logic := '0';
    setup_ready, i_ready, o_valid, dropped : in std_logic;
    setup_payload : out std_logic_vector(SETUP_WIDTH - 1 downto 0);
    i_payload : out std_logic_vector(I_WIDTH - 1 downto 0);
    o_payload : in std_logic_vector(O_WIDTH - 1 downto 0);
    ending, taken, given, drops_seen, mismatches : buffer natural := 0;
    wrong_at : out natural;  -- the first wrong word's place in O_FILE
    wrong, correct : out bit_vector(O_WIDTH - 1 downto 0));
end entity;

architecture behaviour of stream_player is
  constant WAITS_FOR_VALID : natural := 2;
  constant STOPS_ONCE_DUE : natural := 3;
  constant MASK : bit_vector(O_WIDTH - 1 downto 0) := O_MASK(O_WIDTH - 1 downto 0);
  signal state, random, swapped : bit_vector(31 downto 0);
  signal bursts_out, setups, bursts_in, words_in : natural := 0;
  signal setup_offers, i_offers : std_logic;
  signal setup_may_begin, i_may_begin, setup_pauses, i_pauses : boolean;
begin
  -- Marsaglia's xorshift, so that every simulator gives the same traffic.
  random <= bits_of(row(seed), 32) when rst = '1' else state;
  swapped <= random(15 downto 0) & random(31 downto 16);
  process
    variable shifted : bit_vector(31 downto 0);
  begin
    wait until rising_edge(clk);
    shifted := random xor (random sll 13);
    shifted := shifted xor (shifted srl 17);
    state <= shifted xor (shifted sll 5);
  end process;

  setup_may_begin <= bursts_out + drops_seen >= setups and bursts_in >= setups;
  setup_source : entity work.stream_source
    generic map (SETUP_WIDTH, SETUP_FILE, true)
    port map (clk, rst, row, row(first_burst), row(bursts), swapped, setup_may_begin, setup_ready,
              setup_offers, setup_payload, setups, open, setup_pauses);
  i_may_begin <= bursts_out + drops_seen >= bursts_in and (row(serial) = 0 or setups > bursts_in);
  i_source : entity work.stream_source
    generic map (I_WIDTH, I_FILE, false)
    port map (clk, rst, row, row(first_input), row(inputs), random, i_may_begin, i_ready,
              i_offers, i_payload, words_in, bursts_in, i_pauses);
  setup_valid <= setup_offers;
  i_valid <= i_offers;
  taken <= words_in;

  process
    variable wanted : words_access := read_hex(O_FILE);
    variable due, got, stalled_word : bit_vector(O_WIDTH - 1 downto 0);
    variable is_ready, is_valid, moves, was_stalled, has_all_due, is_busy : boolean := false;
    variable is_stopped : boolean;
    variable following, stall, style, silent, overdue : natural := 0;

    impure function ends_soon(at : natural) return boolean is
    begin
      for ahead in 0 to 2 loop
        if wanted(at + ahead)(O_WIDTH - 1) = '1' then return true; end if;
      end loop;
      return false;
    end;

    procedure check is
    begin
      -- Once the sink has stopped for good, the block may take no more input.
      is_stopped := row(stalls) = STOPS_ONCE_DUE and is_valid and not is_ready;
      has_all_due := (words_in >= row(inputs_due) or is_stopped) and given >= row(outputs_due)
        and (row(is_cut) /= 0 or (setups = row(bursts) and drops_seen = row(drops)));
      is_busy := is_valid or (i_offers and i_ready) = '1' or dropped = '1' or i_pauses
        or setup_pauses;
      if dropped = '1' then drops_seen <= drops_seen + 1; end if;
      if moves then given <= given + 1; end if;
      if moves and given < row(outputs) then
        due := wanted(row(first_output) + given)(O_WIDTH - 1 downto 0);
        bursts_out <= bursts_out + bit'pos(due(O_WIDTH - 1));
        if got /= (due and MASK) and not is_x(o_payload and to_stdlogicvector(MASK)) then
          if mismatches = 0 then
            wrong_at <= row(first_output) + given;
            wrong <= got;
            correct <= due;
          end if;
          mismatches <= mismatches + 1;
        end if;
      end if;
      if is_x(o_valid) or is_x(dropped) or is_x(i_offers and i_ready)
        or is_x(setup_offers and setup_ready)
        or (is_valid and is_x(o_payload and to_stdlogicvector(MASK))) then ending <= UNKNOWN;
      elsif was_stalled and (not is_valid or got /= stalled_word) then ending <= WITHDRAWN;
      elsif moves and given = row(outputs) then ending <= EXTRA;
      elsif dropped = '1' and drops_seen = row(drops) then ending <= DROP;
      elsif has_all_due and overdue >= row(linger) then ending <= ENDED;
      elsif not has_all_due and (silent > row(timeout)
        or (mismatches /= 0 and silent > row(timeout) / 32)) then ending <= HANG;
      end if;
      silent := (silent + 1) * boolean'pos(not is_busy);
      overdue := overdue + boolean'pos(has_all_due);
    end;

    -- A long stall counts from `valid`, and is likeliest at the end of a burst.
    procedure drive_ready is
    begin
      following := (given + boolean'pos(moves)) * boolean'pos(rst /= '1');
      if rst = '1' or moves then
        stall := 0;
        if row(stalls) /= 0 and following < row(outputs) then
          if row(pause) /= 0 and (following = 0 or following = row(outputs) / 2) then
            stall := row(pause);
          elsif number(random(31 downto 22)) = 0
            or (random(23 downto 22) = "00" and ends_soon(row(first_output) + following)) then
            stall := 256 + number(random(15 downto 8));
          end if;
        end if;
      elsif stall /= 0 and is_valid then stall := stall - 1;
      end if;
      if rst = '1' or random(21 downto 16) = "000000" then style := number(random(9 downto 8)); end if;

      if row(stalls) = 0 or following >= row(outputs) then is_ready := true;
      elsif row(stalls) = STOPS_ONCE_DUE then is_ready := following < row(outputs_due);
      elsif stall /= 0 then is_ready := false;
      elsif row(stalls) = WAITS_FOR_VALID or style = 3 then
        is_ready := rst = '0' and is_valid and not is_ready;
      else is_ready := style = 0 or (random(4) = '1' and (style = 1 or random(7 downto 5) = "000"));
      end if;
      if is_ready then o_ready <= '1'; else o_ready <= '0'; end if;
    end;
  begin
    wait until rising_edge(clk);
    is_valid := o_valid = '1';
    moves := is_valid and is_ready;
    if is_valid then got := to_bitvector(o_payload) and MASK; end if;
    if rst = '1' then
      assert row(first_output) + row(outputs) <= wanted'length
        report O_FILE & " is cut short" severity failure;
      ending <= RUNNING;
      given <= 0;
      mismatches <= 0;
      bursts_out <= 0;
      drops_seen <= 0;
      silent := 0;
      overdue := 0;
    elsif ending = RUNNING then check;
    end if;
    was_stalled := rst = '0' and is_valid and not is_ready;
    stalled_word := got;
    drive_ready;
  end process;
end architecture;

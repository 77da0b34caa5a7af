-- Plays a block's golden vectors with nothing but VHDL-93, and prints PASS or FAIL. The output of
-- the first part is left in NAME.dump.hex. Each BLOCK_bench.vhd joins this to its block.
library ieee;
use ieee.std_logic_1164.all;
use std.textio.all;
use work.vector_files.all;

entity vector_bench is
  generic (
    NAME, PLAN_FILE, I_FILE, O_FILE : string;
    PARTS, I_WIDTH, O_WIDTH : natural;  -- PARTS is the least that the plan must have
    SETUP_FILE : string := "";
    SETUP_WIDTH : positive := 1;
    O_MASK : word := (others => '1');
    WRITES_LOG : boolean := false);  -- for `magmsk cosim`: log.hex in place of the dump
  port (
    clk, rst : out std_logic := '0';
    setup_valid, i_valid, o_ready : out std_logic;
    setup_ready : in std_logic := '1';
    i_ready, o_valid, dropped : in std_logic;
    setup_payload : out std_logic_vector(SETUP_WIDTH - 1 downto 0);
    i_payload : out std_logic_vector(I_WIDTH - 1 downto 0);
    o_payload : in std_logic_vector(O_WIDTH - 1 downto 0));
end entity;

architecture behaviour of vector_bench is
  signal clock, reset, setup_offers, offers, takes : std_logic := '0';
  signal setup_word : std_logic_vector(setup_payload'range);
  signal i_word : std_logic_vector(i_payload'range);
  signal row : plan_row;
  signal ending, taken, given, drops_seen, mismatches, wrong_at : natural;
  signal wrong, correct : bit_vector(O_WIDTH - 1 downto 0);
begin
  -- The inputs hold past the edge, for a design whose clock comes some delta cycles late.
  setup_valid <= setup_offers after 1 ns;
  setup_payload <= setup_word after 1 ns;
  i_valid <= offers after 1 ns;
  i_payload <= i_word after 1 ns;
  o_ready <= takes after 1 ns;
  player : entity work.stream_player
    generic map (SETUP_WIDTH, I_WIDTH, O_WIDTH, SETUP_FILE, I_FILE, O_FILE, O_MASK)
    port map (clock, reset, row, setup_offers, offers, takes, setup_ready, i_ready, o_valid, dropped,
              setup_word, i_word, o_payload, ending, taken, given, drops_seen, mismatches, wrong_at,
              wrong, correct);

  process
    -- The same numbers as `Event` in recording.py.
    constant PART_EVENT : natural := 0;
    constant OUTPUT_EVENT : natural := 1;
    constant FIRST_INPUT_EVENT : natural := 2;
    constant DROPPED_EVENT : natural := 3;
    variable plan : words_access := read_hex(PLAN_FILE);
    variable clocks, compared : natural := 0;
    file dump : text;

    procedure print(file target : text; message : string) is
      variable buffered : line;
    begin
      write(buffered, message);
      writeline(target, buffered);
    end;

    procedure log(kind : natural; value : bit_vector) is
      variable padded : word;
    begin
      padded(value'length - 1 downto 0) := value;
      if WRITES_LOG then print(dump, hex(bits_of(kind, 8) & bits_of(clocks, 40) & padded)); end if;
    end;

    procedure set_clock(level, resets : std_logic) is
    begin
      clock <= level;
      clk <= level;
      reset <= resets;
      rst <= resets;
      wait for 5 ns;
    end;

    impure function cause return string is
      constant place : string := "before word " & integer'image(row(first_output) + given);
    begin
      if mismatches /= 0 then
        return "word " & integer'image(wrong_at) & " of o.hex is " & hex(wrong) & ", not "
          & hex(correct);
      end if;
      case ending is
        when WITHDRAWN =>
          return place & " of o.hex: a word was changed or withdrawn before it was taken";
        when EXTRA => return place & " of o.hex: a word too many came";
        when UNKNOWN => return place & " of o.hex: an output is U, X or Z";
        when DROP => return place & " of o.hex: dropped is high, though no burst is to be dropped";
        when others =>
          return place & " of o.hex: nothing moves; " & integer'image(taken) & " of "
            & integer'image(row(inputs)) & " words went in, and " & integer'image(drops_seen)
            & " of " & integer'image(row(drops)) & " drops came";
      end case;
    end;
  begin
    assert plan'length >= PARTS * COLUMNS report PLAN_FILE & " is cut short" severity failure;
    if WRITES_LOG then file_open(dump, "log.hex", write_mode);
    else file_open(dump, NAME & ".dump.hex", write_mode);
    end if;
    for part in 0 to plan'length / COLUMNS - 1 loop
      for each in column loop
        row(each) <= number(plan(part * COLUMNS + column'pos(each))(30 downto 0));
      end loop;
      log(PART_EVENT, "0");
      set_clock('0', '1');
      set_clock('1', '1');
      loop
        clocks := clocks + 1;
        exit when ending /= RUNNING;
        set_clock('0', '0');
        if (offers and i_ready) = '1' and taken = 0 then log(FIRST_INPUT_EVENT, "0"); end if;
        if dropped = '1' then log(DROPPED_EVENT, "0"); end if;
        if (o_valid and takes) = '1' then
          log(OUTPUT_EVENT, to_bitvector(o_payload));
          if part = 0 and not WRITES_LOG then print(dump, hex(to_bitvector(o_payload))); end if;
        end if;
        set_clock('1', '0');
      end loop;
      log(ending, bits_of(taken, 31));
      if ending /= ENDED or mismatches /= 0 then
        print(output, "FAIL " & NAME & ": in part " & integer'image(part) & " of the plan, " & cause);
        file_close(dump);
        wait;
      end if;
      compared := compared + given;
    end loop;
    print(output, "PASS " & NAME & ": " & integer'image(compared) & " words were right, in "
      & integer'image(plan'length / COLUMNS) & " parts");
    file_close(dump);
    wait;
  end process;
end architecture;

-- `deframer` in VHDL, with a port for each field and no `ready`:
--
--     magmsk cosim deframer --dut examples/deframer.vhd --port-map examples/deframer.toml
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity deframer is
  port (
    clk, rst : in std_logic;
    i_valid, i_bit, i_last : in std_logic;
    o_valid, o_last, dropped : out std_logic;
    o_byte : out std_logic_vector(7 downto 0);
    o_status : out unsigned(2 downto 0));
end entity;

architecture rtl of deframer is
  constant FEWEST_BITS : natural := 56;
  constant MOST_BITS : natural := 1232;
  constant FLAG : std_logic_vector(0 to 7) := x"7e";
  type state_type is (LOAD, FRAME, END_FLAG, SEND);
  type status_type is (OK, BAD_STUFFING, BAD_LENGTH, BAD_FLAG, BAD_CRC);
  type bytes is array (0 to MOST_BITS / 8 - 1) of std_logic_vector(7 downto 0);
begin
  process (clk)
    variable state : state_type;
    variable status : status_type;
    variable data : std_logic_vector(0 to MOST_BITS);
    variable payload : bytes;
    variable length, at, count, sent : natural range 0 to MOST_BITS + 1;
    variable ones, flag_bits : natural range 0 to 8;
    variable history : std_logic_vector(1 downto 0);
    variable crc : unsigned(15 downto 0);

    procedure conclude(result : status_type) is
    begin
      status := result;
      state := SEND;
    end;

    procedure restart is
    begin
      state := LOAD;
      length := 0;
      at := 0;
      count := 0;
      sent := 0;
      ones := 0;
      flag_bits := 0;
      history := "00";
      crc := x"ffff";
    end;
  begin
    if rising_edge(clk) then
      o_valid <= '0';
      dropped <= '0';
      if rst = '1' then
        restart;
      elsif state = LOAD then
        if i_valid = '1' then
          if length <= MOST_BITS then
            data(length) := i_bit xnor history(1);
            length := length + 1;
          end if;
          history := history(0) & i_bit;
          if i_last = '1' and length mod 8 = 0 and length >= FEWEST_BITS then
            state := FRAME;
          elsif i_last = '1' then
            dropped <= '1';
            restart;
          end if;
        end if;
      elsif state = FRAME then
        -- The frame ends on the one byte boundary that lies in the last 8 bits.
        if at + 8 > length and count mod 8 = 0 and ones /= 5 then
          state := END_FLAG;
        elsif at = length then
          conclude(BAD_LENGTH);
        elsif ones = 5 then
          if data(at) = '1' then conclude(BAD_STUFFING); end if;
          ones := 0;
          at := at + 1;
        else
          payload(count / 8)(count mod 8) := data(at);
          if crc(0) = data(at) then crc := crc srl 1; else crc := (crc srl 1) xor x"8408"; end if;
          if data(at) = '1' then ones := ones + 1; else ones := 0; end if;
          count := count + 1;
          at := at + 1;
        end if;
      elsif state = END_FLAG then
        if count < 8 * 7 or count > 8 * 135 then conclude(BAD_LENGTH);
        elsif at = length and crc = x"f0b8" then conclude(OK);
        elsif at = length then conclude(BAD_CRC);
        elsif data(at) /= FLAG(flag_bits) then conclude(BAD_FLAG);
        else
          at := at + 1;
          flag_bits := flag_bits + 1;
        end if;
      else
        o_valid <= '1';
        o_status <= to_unsigned(status_type'pos(status), 3);
        if status = OK then o_byte <= payload(sent); else o_byte <= x"00"; end if;
        sent := sent + 1;
        o_last <= '0';
        if status /= OK or sent = count / 8 - 2 then
          o_last <= '1';
          restart;
        end if;
      end if;
    end if;
  end process;
end architecture;

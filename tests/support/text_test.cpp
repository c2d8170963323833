#include <doctest/doctest.h>
#include <fmt/format.h>
#include <sys/stat.h>

#include <cmath>

#include "support/csv_reader.hpp"
#include "support/csv_writer.hpp"
#include "support/random.hpp"
#include "support/suggest.hpp"
#include "support/text.hpp"
#include "support/text_file.hpp"
#include "tests/fixtures.hpp"

namespace feedermarket {
namespace {

using namespace testing;

std::string utf16(std::u16string_view text, bool little_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(little_endian ? unit % 256 : unit / 256);
    bytes += static_cast<char>(little_endian ? unit / 256 : unit % 256);
  }
  return bytes;
}

TEST_CASE("text reads the same in every encoding and line ending") {
  const std::string clean = "café €\nsecond line\n";
  CHECK(decode_text("\ufeffcafé €\r\nsecond line", "f") == clean);
  CHECK(decode_text("caf\xe9 \x80\rsecond line\r\x1a", "f") == clean);
  for (const bool little : {true, false}) {
    CHECK(decode_text(utf16(u"\ufeffcafé €\r\nsecond line\r\n", little), "f") == clean);
    CHECK(decode_text(utf16(u"café €\nsecond line\n", little), "f") == clean);
  }
}

TEST_CASE("a character or a line ending may straddle two blocks") {
  CHECK(decode_text(std::string(65535, 'a') + "\r\nb", "f") == std::string(65535, 'a') + "\nb\n");
  CHECK(decode_text(utf16(std::u16string(32767, 'a') + u"\U0001d6fc", true), "f") ==
        std::string(32767, 'a') + "\U0001d6fc\n");
}

TEST_CASE("what is not a text file is refused") {
  const TempDir dir;
  const auto error = [&](std::string_view name) { return input_error_of([&] { read_text(dir / name, 100); }); };
  dir.write("prices.csv", std::string(101, 'a'));
  dir.write("binary", std::string("ab\ncd\0ef", 8));
  dir.write("book.xlsx", "PK\x03\x04");
  dir.write("cut", utf16(u"\ufeffabc", true) + "d");
  REQUIRE(mkfifo((dir / "pipe").c_str(), 0600) == 0);
  CHECK(contains(error("prices.csv"), "too large"));
  CHECK(contains(error("price.csv"), "no such file; did you mean 'prices.csv'?"));
  CHECK(contains(error("nowhere/a.csv"), "there is no folder"));
  CHECK(contains(error("binary"), "binary:2: this is not a text file"));
  CHECK(contains(error("book.xlsx"), "save it as CSV"));
  CHECK(contains(error("cut"), "ends within"));
  CHECK(contains(error("pipe"), "a pipe"));
  CHECK(contains(error("."), "a folder"));
}

TEST_CASE("numbers are parsed strictly") {
  CHECK(parse_number(" +1.5e3\u00a0") == 1500);
  CHECK(parse_number("\u2212.5") == -0.5);
  for (const char* text :
       {"", "nan", "-inf", "1e999", "1.5kW", "1,5", "0x10", "--1", "+-1", "1 2", ".", "-.", "1.2.3"}) {
    CHECK_MESSAGE(!parse_number(text), text);
  }
}

TEST_CASE("a decimal of any length is parsed to the nearest double") {
  Random random(2);
  for (int trial = 0; trial < 20000; ++trial) {
    std::string text;
    for (int left = random.integer(1, 19); left > 0; --left) text += static_cast<char>('0' + random.integer(0, 9));
    if (random.chance(0.8)) text.insert(random.integer(0, static_cast<int>(text.size())), ".");
    if (random.chance(0.5)) text.insert(0, "-");
    REQUIRE_MESSAGE(parse_number(text) == std::stod(text), text);
  }
}

TEST_CASE("a suggestion names a near miss, or else the choices") {
  const std::vector<std::string> known{"feeder", "latency_ms", "seed"};
  CHECK(suggestion("Feedre", known) == "; did you mean 'feeder'?");
  CHECK(suggestion("latency", known) == "; did you mean 'latency_ms'?");
  CHECK(suggestion("colour", known) == "; expected one of feeder, latency_ms, seed");
  CHECK(suggestion("colour", {}).empty());
}

TEST_CASE("a list of choices is whole, or else says how many there are") {
  std::vector<std::string> names;
  names.reserve(4000);
  for (int bus = 1; bus <= 4000; ++bus) names.push_back("n" + std::to_string(bus));
  const std::string whole = suggestion("colour", {names.begin(), names.begin() + 300});
  for (std::size_t k = 0; k < 300; ++k) CHECK(contains(whole + ",", " " + names[k] + ","));
  CHECK(suggestion("colour", names).starts_with("; expected one of 4000 names, of which the first are n1, n2, "));
  CHECK(suggestion("colour", names).size() < 200);
  CHECK(suggestion("N3999", names) == "; did you mean 'n3999'?");
}

/// Each row as "bus=value ".
std::string table_of(std::string_view bytes, CsvOptions options = {}) {
  std::string rows;
  CsvReader table(TextLines::of_bytes(bytes, "t.csv"), {{"bus", {"node"}}, {"p_kw"}, {"note", {}, false}}, options);
  while (table.next()) rows += std::string(table.text("bus")) + "=" + std::to_string(table.number("p_kw")) + " ";
  return rows;
}

TEST_CASE("a table reads the same however it was saved") {
  for (const char* bytes : {"bus,p_kw\na,1.5\nb,-2\n", "Loads, by bus\n\n P (kW) , BUS ,,\n1.5, a,,\n,,,\n\n-2,b",
                            "sep=;\nNode;p_kw\na;1,5\nb;-2\n", "bus\tp_kw\na\t1,5\nb\t-2\n",
                            "\"bus\",\"p_kw\",note\n\"a\",\"1.5\",\"x,\n\"\"y\"\"\"\n# remark\nb,-2\n",
                            ",bus,p_kw,other\n0,a,1.5,x\n,bus,p_kw,other\n1,b,-2,y\n"}) {
    CHECK_MESSAGE(table_of(bytes) == "a=1.500000 b=-2.000000 ", bytes);
  }
}

TEST_CASE("a table tells its optional columns, quoted text and lines") {
  CsvReader table(TextLines::of_bytes("title\nBus,Note,Owner\n1,\"a\n\"\"b\"\"\"\n2\n", "t.csv"),
                  {{"bus"}, {"note", {}, false}, {"q", {}, false}});
  CHECK(table.heading("note") == "Note");
  CHECK_FALSE(table.has("q"));
  CHECK(table.unknown_headings() == std::vector<std::string>{"Owner"});
  REQUIRE(table.next());
  CHECK(table.text("note") == "a\n\"b\"");
  CHECK_FALSE(table.optional_number("q"));
  REQUIRE(table.next());
  CHECK(table.where().line == 5);
  CHECK(table.text("note").empty());
  CHECK_FALSE(table.next());
}

TEST_CASE("a faulty table is refused by line") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"", "t.csv: found no header row; expected the columns bus, p_kw"},
      {"title\nbus,p_kv\n", "t.csv:2: found 'p_kv', while the column 'p_kw' is missing; did you mean 'p_kw'?"},
      {"bus,p_kw,P_KW\n", "t.csv:1: the column 'p_kw' is repeated"},
      {"bus,p_kw,nite\n", "unknown column 'nite'; did you mean 'note'?"},
      {"bus,node,p_kw\n", "'node' repeats the column 'bus'"},
      {"bus,p_kw\na,NaN\n", "t.csv:2: p_kw: 'NaN' is not a finite number"},
      {"bus,p_kw\n\na,\n", "t.csv:3: p_kw: the cell is blank"},
      {"bus,p_kw,,\na,1,5,\n", "t.csv:2: this row has 3 cells"},
      {"bus,p_kw\na,\"1,234\"\n", "ambiguous"},
      {"bus;p_kw\na;1,5\nb;1.234\n", "t.csv:3: p_kw: '1.234' has '.'"},
      {"bus,p_kw\n\"a,1\nb,2\n", "t.csv:2: a quote in this row is never closed"}};
  for (const auto& fault : cases) {
    const std::string error = input_error_of([&] { table_of(fault.first, {.refuse_unknown_columns = true}); });
    CHECK_MESSAGE(contains(error, fault.second), error);
  }
}

TEST_CASE("the writer rounds, quotes and defuses") {
  const TempDir dir;
  {
    CsvWriter csv(dir / "out.csv", {"a", "b", "c"});
    CHECK(file_bytes(dir / "out.csv") == "a,b,c\n");
    csv.number(1.2504, 3).number(-0.0004, 3).number(-0.05, 6).end_row();
    csv.number(99.9996, 3).number(1e20, 2).number(-1e-30, 20).end_row();
    csv.text("=1+1").text("x,\"y\"").integer(-7).end_row();
    CHECK_THROWS_AS(csv.blank().number(std::nan(""), 1), RunError);
    CHECK_THROWS_AS(csv.blank(2).end_row(), std::logic_error);
    csv.blank(2).number(100, 0).end_row();
    csv.text("unfinished");
  }
  CHECK(file_bytes(dir / "out.csv") ==
        "a,b,c\n1.25,0,-0.05\n100,100000000000000000000,0\n'=1+1,\"x,\"\"y\"\"\",-7\n,,100\n");
  CHECK_THROWS_AS(CsvWriter(dir / "nowhere/out.csv", {"a"}), RunError);
}

TEST_CASE("written numbers read back within their rounding") {
  const TempDir dir;
  Random random(1);
  std::vector<double> values(20000);
  CsvWriter csv(dir / "out.csv", {"x"});
  for (double& value : values) csv.number(value = random.normal() * std::pow(10, random.integer(-6, 14)), 4).end_row();
  csv.flush();
  CsvReader table(dir / "out.csv", {{"x"}});
  for (const double value : values) {
    REQUIRE(table.next());
    REQUIRE(std::abs(table.number("x") - value) <= 0.5e-4 + 1e-15 * std::abs(value));
  }
}

TEST_CASE("the writer spells every size and precision as printf does, less its last zeros") {
  const TempDir dir;
  Random random(3);
  std::string expected = "x\n";
  CsvWriter csv(dir / "out.csv", {"x"});
  for (int trial = 0; trial < 20000; ++trial) {
    const int decimals = random.integer(0, 10);
    // Whole units, often round or one short of it.
    const double round = std::floor(random.uniform(0, 1000)) * std::pow(10, random.integer(0, 10));
    const double units = round + (random.chance(0.5) ? random.integer(-1, 0) : random.integer(0, 99'999'999));
    const double value = (units != 0 && random.chance(0.5) ? -units : units) / std::pow(10, decimals);
    csv.number(value, decimals).end_row();
    std::string text = fmt::format("{:#.{}f}", value, decimals);
    text.resize(text.find_last_not_of('0') + 1);
    if (text.back() == '.') text.pop_back();
    expected += text + "\n";
  }
  csv.flush();
  CHECK(bool(file_bytes(dir / "out.csv") == expected));
}

TEST_CASE("write_file replaces a file and leaves nothing beside it") {
  const TempDir dir;
  write_file(dir.write("a.json", "old and long"), "new");
  CHECK(file_bytes(dir / "a.json") == "new");
  CHECK(std::distance(std::filesystem::directory_iterator(dir.path()), {}) == 1);
  CHECK_THROWS_AS(write_file(dir / "nowhere/a.json", ""), RunError);
}

}  // namespace
}  // namespace feedermarket

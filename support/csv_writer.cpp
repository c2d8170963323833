#include "support/csv_writer.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <stdexcept>

#include <algorithm>
#include "support/error.hpp"
#include "support/text.hpp"

namespace feedermarket {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kFlushBytes = 65536;
constexpr std::array<double, 16> kPowersOfTen{1,   1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                              1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};

[[noreturn]] void fail_writing(const fs::path& file, int error) {
  throw RunError("cannot write " + file.string() + ": " + std::generic_category().message(error));
}

int create(const fs::path& file) { return ::open(file.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666); }

/// Returns 0 or the error, and leaves in `bytes` what was not written.
int write_all(int descriptor, std::string_view& bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return errno;
    if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
  }
  return 0;
}

/// `units / 10^decimals`, written from its last digit backwards.
void append_scaled(std::string& row, std::int64_t units, int decimals) {
  std::array<char, 24> digits{};
  char* const end = digits.data() + digits.size();
  char* first = end;
  auto rest = static_cast<std::uint64_t>(std::abs(units));
  for (; decimals > 0; --decimals, rest /= 10) {
    if (first != end || rest % 10 != 0) *--first = static_cast<char>('0' + rest % 10);
  }
  if (first != end) *--first = '.';
  do {
    *--first = static_cast<char>('0' + rest % 10);
    rest /= 10;
  } while (rest > 0);
  if (units < 0) *--first = '-';
  row.append(first, end);
}

/// For numbers with more digits than a double scales exactly.
void append_long(std::string& row, double value, int decimals) {
  constexpr std::size_t kLongestWholePart = 312;
  std::string digits(kLongestWholePart + static_cast<std::size_t>(decimals), '0');
  const auto result =
      std::to_chars(digits.data(), digits.data() + digits.size(), value, std::chars_format::fixed, decimals);
  digits.resize(static_cast<std::size_t>(result.ptr - digits.data()));
  if (decimals > 0) digits.resize(digits.find_last_not_of('0') + 1);
  if (digits.back() == '.') digits.pop_back();
  row += digits == "-0" ? "0" : digits;
}

}  // namespace

CsvWriter::CsvWriter(const fs::path& file, const std::vector<std::string>& columns)
    : file_(file), columns_(columns), descriptor_(create(file)) {
  if (descriptor_ < 0) fail_writing(file, errno);
  try {
    for (const std::string& column : columns) text(column);
    end_row();
    flush();
  } catch (...) {
    ::close(descriptor_);
    throw;
  }
}

CsvWriter::~CsvWriter() {
  try {
    flush();
  } catch (const RunError&) {
    // A destructor cannot report it; a caller that must know calls flush() itself.
  }
  ::close(descriptor_);
}

CsvWriter& CsvWriter::blank(int cells) {
  for (int i = 0; i < cells; ++i) {
    if (cells_++ > 0) row_ += ',';
  }
  return *this;
}

CsvWriter& CsvWriter::text(std::string_view value) {
  blank();
  const auto plain = [](char letter) { return (letter >= 'a' && letter <= 'z') || (letter >= '-' && letter <= '9'); };
  if (!value.starts_with('-') && std::all_of(value.begin(), value.end(), plain)) {
    row_ += value;
    return *this;
  }
  const bool needs_quotes = value.find_first_of(",;\"\n\r\t") != std::string_view::npos;
  if (needs_quotes) row_ += '"';
  if (trim(value).find_first_of("=+-@") == 0 || value.find_first_of("\t\r") == 0) row_ += '\'';
  for (const char letter : value) row_.append(letter == '"' ? 2 : 1, letter);
  if (needs_quotes) row_ += '"';
  return *this;
}

CsvWriter& CsvWriter::number(double value, int decimals) {
  if (decimals < 0) throw std::logic_error("a number cannot have a negative count of decimals");
  if (!std::isfinite(value)) {
    const std::string column = cells_ < columns_.size() ? columns_[cells_] : "?";
    row_.clear();
    cells_ = 0;
    throw RunError(file_.string() + ": the value for " + column + " is not a finite number");
  }
  blank();
  if (decimals < static_cast<int>(kPowersOfTen.size()) && std::abs(value) * kPowersOfTen[decimals] < 1e15) {
    append_scaled(row_, std::llround(value * kPowersOfTen[decimals]), decimals);
  } else {
    append_long(row_, value, decimals);
  }
  return *this;
}

CsvWriter& CsvWriter::integer(std::int64_t value) {
  blank();
  row_ += std::to_string(value);
  return *this;
}

void CsvWriter::end_row() {
  const bool whole = cells_ == columns_.size();
  if (whole) rows_.append(row_).push_back('\n');
  row_.clear();
  cells_ = 0;
  if (!whole) throw std::logic_error(file_.string() + ": a row does not have one cell per column");
  if (rows_.size() >= kFlushBytes) flush();
}

void CsvWriter::flush() {
  std::string_view rest = rows_;
  const int error = write_all(descriptor_, rest);
  const auto written = static_cast<off_t>(rows_.size() - rest.size());
  rows_.clear();
  if (error == 0) return;
  const off_t whole_rows_end = ::lseek(descriptor_, -written, SEEK_CUR);
  if (written > 0 && ::ftruncate(descriptor_, whole_rows_end) != 0) {
    throw RunError("cannot write " + file_.string() + ", and its last row may be cut short");
  }
  fail_writing(file_, error);
}

void write_file(const fs::path& file, std::string_view content) {
  const fs::path draft = file.string() + "." + std::to_string(::getpid()) + ".tmp";
  const int descriptor = create(draft);
  if (descriptor < 0) fail_writing(file, errno);
  int error = write_all(descriptor, content);
  if (::close(descriptor) != 0 && error == 0) error = errno;
  if (error == 0 && ::rename(draft.c_str(), file.c_str()) != 0) error = errno;
  if (error == 0) return;
  ::unlink(draft.c_str());
  fail_writing(file, error);
}

ReservedFile::ReservedFile(fs::path file, std::string content, std::size_t room)
    : file_(std::move(file)), size_(content.size() + room) {
  write_file(file_, content.append(room, ' '));
}

void ReservedFile::write(std::string_view content) {
  try {
    write_file(file_, content);
  } catch (const RunError&) {
    const int descriptor = content.size() <= size_ ? ::open(file_.c_str(), O_WRONLY | O_CLOEXEC) : -1;
    if (descriptor < 0) throw;
    const auto size = static_cast<off_t>(content.size());
    const bool whole = write_all(descriptor, content) == 0 && ::ftruncate(descriptor, size) == 0;
    ::close(descriptor);
    if (!whole) throw;
  }
  written_ = true;
}

}  // namespace feedermarket

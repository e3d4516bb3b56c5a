#include "io/rows.h"

#include "io/fields.h"

namespace px::rows {

void convert_line_ends(char* text, std::size_t size) {
  if (size < 2) return;
  char* const last = text + size - 1;
  for (char* at = text; (at = static_cast<char*>(std::memchr(at, '\r', last - at))); ++at)
    if (at[1] != '\n') *at = '\n';
}

bool is_blank_or_comment(std::string_view row) {
  // Spreadsheets write an empty row as bare separators; DOS ended files with 0x1a.
  const std::size_t first = row.find_first_not_of(" \t\r,;\x1a");
  if (first == row.npos || row[first] != '#') return first == row.npos;
  // Their #N/A or #REF! is a bad value, and not a comment.
  const std::size_t after = row.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ/0", first + 1);
  const bool marked = after != row.npos && after > first + 1 && (row[after] == '!' || row[after] == '?');
  return !marked && row.substr(first, 4) != "#N/A";
}

bool looks_like_heading(std::string_view row) {
  if (row.find('\0') != row.npos || row.find('<') != row.npos) return false;
  Fields fields(row);
  int numbers = 0, index = 0;
  for (std::string_view field; fields.next(field); ++index) {
    double value;
    if (parse_number(field, value) && (index == 0 || ++numbers == 2)) return false;
  }
  return true;
}

std::string quote(std::string_view row) {
  constexpr std::size_t kShown = 70;
  row = trim(row);
  std::string text = "'";
  for (const char c : row.substr(0, kShown)) text += c == '\t' ? ' ' : c < ' ' || c > '~' ? '?' : c;
  return text + (row.size() > kShown ? "...'" : "'");
}

std::size_t padded_width(std::string_view text) {
  std::size_t width = 0;
  for (int checked = 0; checked < 4; ++checked) {
    if (text.size() < 2) return checked >= 2 ? width : 0;
    text.remove_suffix(1);
    const std::size_t start = text.rfind('\n') + 1;
    const std::size_t length = text.substr(start).find_last_not_of(" \r") + 1;
    if (text[start] != ' ' || (checked && length != width)) return 0;
    width = length;
    text = text.substr(0, start);
  }
  return width;
}

}  // namespace px::rows

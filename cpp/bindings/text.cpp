// Numbers as text, several times faster than Python makes it.
#include <array>
#include <charconv>
#include <cmath>
#include <string>
#include <string_view>

#include "bindings/tables.hpp"

namespace genemodes {
namespace {

// The shortest text that reads back as the same float. A gap is left empty.
void append_number(std::string& line, double number) {
  if (std::isnan(number)) {
    return;
  }
  std::array<char, 32> buffer{};
  const std::string_view text(
      buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), number).ptr);
  line += text;
  if (text.find_first_of(".en") == std::string_view::npos) {
    line += ".0";
  }
}

std::vector<std::string> comma_separated(const Matrix& numbers) {
  const py::gil_scoped_release released;
  std::vector<std::string> lines(numbers.rows());
  for (Index row = 0; row < numbers.rows(); ++row) {
    for (Index column = 0; column < numbers.cols(); ++column) {
      lines[row] += column > 0 ? "," : "";
      append_number(lines[row], numbers(row, column));
    }
  }
  return lines;
}

}  // namespace

void bind_text(py::module_& module) { module.def("comma_separated", &comma_separated); }

}  // namespace genemodes

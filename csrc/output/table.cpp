#include "output/table.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace pyiso {
namespace {

constexpr std::size_t rows_per_run = 512;
constexpr std::size_t longest_number = 24;

// Reals in this range are written without an exponent.
constexpr double smallest_plain = 1e-4;
constexpr double largest_plain = 1e15;

constexpr double powers_of_ten[] = {1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9};

// Each write_ function writes at `out`, and returns the end of what it wrote.

char* write_word(char* out, std::string_view word) {
    return std::copy(word.begin(), word.end(), out);
}

char* write_integer(char* out, std::int64_t value) {
    return std::to_chars(out, out + longest_number, value).ptr;
}

char* write_plain(char* out, double value) {
    int decimals = 2;
    for (const double limit : {1e3, 1e2, 1e1, 1e0, 1e-1, 1e-2, 1e-3}) decimals += value < limit;
    const auto unit = static_cast<std::int64_t>(powers_of_ten[decimals]);
    auto whole = static_cast<std::int64_t>(value);
    auto fraction = static_cast<std::int64_t>((value - whole) * unit + 0.5);
    if (fraction == unit) return write_integer(out, whole + 1);
    out = write_integer(out, whole);
    if (fraction == 0) return out;
    // Adding the unit keeps the fraction's leading zeros; the point then replaces its 1.
    char* end = write_integer(out, unit + fraction);
    *out = '.';
    while (end[-1] == '0') --end;
    return end;
}

char* write_scientific(char* out, double value) {
    auto exponent = static_cast<int>(std::floor(std::log10(value)));
    // In two steps, since the whole power overflows for the smallest values.
    const int half = exponent / 2;
    double mantissa = value * std::pow(10.0, -half) * std::pow(10.0, half - exponent);
    if (mantissa >= 9.999995) {
        mantissa = 1;
        ++exponent;
    }
    out = write_plain(out, std::max(mantissa, 1.0));
    *out++ = 'e';
    return write_integer(out, exponent);
}

char* write_real(char* out, double value) {
    if (value == 0) return write_word(out, "0");
    if (std::isnan(value)) return write_word(out, "NA");
    if (value < 0) *out++ = '-';
    value = std::fabs(value);
    if (std::isinf(value)) return write_word(out, "Inf");
    const bool plain = value >= smallest_plain && value < largest_plain;
    return plain ? write_plain(out, value) : write_scientific(out, value);
}

char* write_text(char* out, std::string_view text) {
    bool special = false;
    for (const char c : text) special |= (c == '\t') | (c == '\n') | (c == '\r') | (c == '"');
    if (!special) return write_word(out, text);
    *out++ = '"';
    for (const char c : text) {
        if (c == '"') *out++ = '"';
        *out++ = c;
    }
    *out++ = '"';
    return out;
}

std::size_t longest_line(const std::vector<TableColumn>& columns, std::size_t row) {
    std::size_t size = 0;
    for (const TableColumn& column : columns) {
        size += 1 + (column.texts ? 2 * column.texts[row].size() + 2 : longest_number);
    }
    return size;
}

char* write_line(char* out, const std::vector<TableColumn>& columns, std::size_t row) {
    for (const TableColumn& column : columns) {
        out = column.texts      ? write_text(out, column.texts[row])
              : column.integers ? write_integer(out, column.integers[row])
                                : write_real(out, column.reals[row]);
        *out++ = '\t';
    }
    out[-1] = '\n';
    return out;
}

}  // namespace

std::vector<std::string> format_rows(const std::vector<TableColumn>& columns, std::size_t rows,
                                     const Executor& executor) {
    if (columns.empty()) return {};
    std::vector<std::string> runs((rows + rows_per_run - 1) / rows_per_run);
    executor.for_each(runs.size(), [&](std::size_t index) {
        std::string run;
        std::vector<char> line;
        const std::size_t end = std::min(rows, (index + 1) * rows_per_run);
        for (std::size_t row = index * rows_per_run; row < end; ++row) {
            // write_integer may claim room for a whole number in the middle of a real.
            line.resize(std::max(line.size(), longest_line(columns, row) + longest_number));
            run.append(line.data(), write_line(line.data(), columns, row) - line.data());
        }
        runs[index] = std::move(run);
    });
    return runs;
}

}  // namespace pyiso

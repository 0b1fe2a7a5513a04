#include "genotypes/vcf.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <utility>

#include "annotation/text.hpp"
#include "common/errors.hpp"

namespace pyiso {
namespace {

using Text = std::string_view;

enum Column { CONTIG, POSITION, ID, REF, ALT, QUALITY, FILTER, INFO, FORMAT, fixed_columns };

constexpr float unknown = std::numeric_limits<float>::quiet_NaN();
constexpr float rounding = 0.01f;  // by which a written dosage may pass its bounds
constexpr std::size_t most_alleles = 1000;
constexpr std::size_t longest_quote = 40;
constexpr int absent = -1;

// Cuts the text before the next `separator` off `text`. Cells are too short for take_until's
// memchr.
Text take(Text& text, char separator) {
    std::size_t end = 0;
    while (end < text.size() && text[end] != separator) ++end;
    const Text head = text.substr(0, end);
    text.remove_prefix(std::min(end + 1, text.size()));
    return head;
}

std::string quoted(Text text) {
    std::string shown(text.substr(0, longest_quote));
    for (char& letter : shown) {
        if (letter < ' ' || letter > '~') letter = '?';
    }
    return "'" + shown + "'";
}

// NaN if it is no decimal number. Older standard libraries have no from_chars for these.
double to_real(Text text) {
    const auto skip = [&](char letter) {
        const bool is_there = !text.empty() && text.front() == letter;
        text.remove_prefix(is_there);
        return is_there;
    };
    const auto sign = [&] { return skip('-') ? -1 : (skip('+'), 1); };
    const int direction = sign();
    double value = 0, unit = 1;
    bool has_digits = false, is_fraction = false;
    for (; !text.empty(); text.remove_prefix(1)) {
        if (text.front() >= '0' && text.front() <= '9') {
            value = 10 * value + (text.front() - '0');
            unit *= is_fraction ? 10 : 1;
            has_digits = true;
        } else if (text.front() != '.' || std::exchange(is_fraction, true)) {
            break;
        }
    }
    if (skip('e') || skip('E')) {
        const int shift = sign();
        const auto exponent = to_number(std::exchange(text, {}));
        value *= exponent ? std::pow(10.0, static_cast<double>(shift * *exponent)) : unknown;
    }
    return has_digits && text.empty() ? direction * value / unit : unknown;
}

int index_of(Text key, Text format) {
    for (int index = 0; !format.empty(); ++index) {
        if (take(format, ':') == key) return index;
    }
    return absent;
}

// Empty if the sample leaves it out.
Text field(Text cell, int index) {
    if (index == absent) return {};
    for (; index > 0; --index) take(cell, ':');
    return take(cell, ':');
}

// Imputation servers use FILTER to say which variants were typed.
bool passes(Text filters) {
    while (!filters.empty()) {
        const Text filter = take(filters, ';');
        if (filter != "PASS" && filter != "." && filter != "IMPUTED" && filter != "GENOTYPED" &&
            filter != "GENOTYPED_ONLY") {
            return false;
        }
    }
    return true;
}

bool is_placeholder(Text allele) {
    return allele == "." || allele == "*" || allele == "<*>" || allele == "<NON_REF>";
}

class RecordReader {
  public:
    RecordReader(const VcfOptions& options, AlleleFates& fates)
        : options_(options), fates_(fates), cells_(options.columns) {}

    void read(Text line, std::vector<VariantRun>& runs) {
        split(line);
        if (runs.empty() || runs.back().contig != fixed_[CONTIG]) {
            runs.emplace_back().contig = fixed_[CONTIG];
        }
        const int call = index_of("GT", fixed_[FORMAT]);
        const int dosage = options_.use_dosages ? index_of("DS", fixed_[FORMAT]) : absent;
        if (alleles_.size() == 1 && is_placeholder(alleles_[0])) return;
        if (!passes(fixed_[FILTER])) {
            fates_.filtered += alleles_.size();
        } else if (dosage == absent && (call == absent || !options_.use_calls)) {
            fates_.no_genotypes += alleles_.size();
        } else {
            dosages_.assign(alleles_.size() * samples(), 0);
            for (std::size_t sample = 0; sample < samples(); ++sample) {
                const Text cell = cells_[options_.chosen[sample]];
                read_sample(field(cell, call), field(cell, dosage), sample);
            }
            for (std::size_t allele = 0; allele < alleles_.size(); ++allele) {
                if (!is_placeholder(alleles_[allele])) keep_if_common(allele, runs.back());
            }
        }
    }

  private:
    std::size_t samples() const { return options_.chosen.size(); }
    float& at(std::size_t allele, std::size_t sample) {
        return dosages_[allele * samples() + sample];
    }

    [[noreturn]] void fail(const std::string& fault) const {
        throw InputError("the record at " + quoted(fixed_[CONTIG]) + ", position " +
                         quoted(fixed_[POSITION]) + ", " + fault);
    }

    void split(Text line) {
        for (Text& column : fixed_) column = take(line, '\t');
        for (Text& cell : cells_) cell = take(line, '\t');
        if (cells_.back().empty() || !line.empty()) {
            fail("does not have a column for each of the header's " +
                 std::to_string(cells_.size()) +
                 " samples. Check that the file is whole, and separated by tabs");
        }
        position_ = to_number(fixed_[POSITION]).value_or(-1);
        if (position_ < 0) fail("has a position that is not a whole number. Correct it");
        alleles_.clear();
        for (Text rest = fixed_[ALT]; !rest.empty();) {
            if (alleles_.size() == most_alleles) {
                fail("has over " + std::to_string(most_alleles) + " ALT alleles. Leave it out");
            }
            alleles_.push_back(take(rest, ','));
        }
    }

    void read_sample(Text call, Text dosage, std::size_t sample) {
        const bool has_dosage = !dosage.empty() && dosage != ".";
        if (has_dosage) {
            read_dosage(dosage, ploidy(call), sample);
        } else if (!options_.use_calls || !read_call(call, sample)) {
            for (std::size_t allele = 0; allele < alleles_.size(); ++allele) {
                at(allele, sample) = unknown;
            }
        }
    }

    static bool is_separator(char letter) { return letter == '/' || letter == '|'; }

    // Since VCF 4.4 a separator may also stand before the first allele.
    static int ploidy(Text call) {
        if (call.empty() || call == ".") return 2;
        return 1 + static_cast<int>(std::count_if(call.begin() + 1, call.end(), is_separator));
    }

    // False if any of its alleles is unknown.
    bool read_call(Text call, std::size_t sample) {
        if (call.size() == 3 && is_separator(call[1]) && !alleles_.empty()) {  // nearly all
            const unsigned first = call[0] - '0', second = call[2] - '0';
            if ((first | second) <= 1) {
                at(0, sample) = static_cast<float>(first + second);
                return true;
            }
        }
        if (call.empty()) return false;
        const float step = 2.0f / static_cast<float>(ploidy(call));
        for (std::size_t start = is_separator(call[0]); start <= call.size();) {
            std::size_t end = start;
            while (end < call.size() && !is_separator(call[end])) ++end;
            const Text number = call.substr(start, end - start);
            if (number == ".") return false;
            const std::size_t allele = to_number(number).value_or(most_alleles + 1);
            if (allele > alleles_.size()) {
                fail("has the genotype " + quoted(call) + ", and the ALT " + quoted(fixed_[ALT]) +
                     ". Correct the record");
            }
            if (allele > 0) at(allele - 1, sample) += step;
            start = end + 1;
        }
        return true;
    }

    void read_dosage(Text dosage, int copies, std::size_t sample) {
        Text rest = dosage;
        bool is_valid = true;
        for (std::size_t allele = 0; allele < alleles_.size(); ++allele) {
            const Text number = take(rest, ',');
            const double value = to_real(number);
            const bool is_dosage = value >= -rounding && value <= copies + rounding;
            is_valid &= is_dosage || number == ".";
            at(allele, sample) = is_dosage ? static_cast<float>(value * 2 / copies) : unknown;
        }
        if (!is_valid || !rest.empty()) {
            fail("has the dosage " + quoted(dosage) + ", which is not a number from 0 to " +
                 std::to_string(copies) +
                 " for each ALT allele. Correct it, or use --genotype-field GT");
        }
    }

    void keep_if_common(std::size_t allele, VariantRun& run) {
        const float* row = &at(allele, 0);
        double sum = 0, known = 0;
        for (std::size_t sample = 0; sample < samples(); ++sample) {
            if (std::isnan(row[sample])) continue;
            sum += row[sample];
            ++known;
        }
        const double minor = std::min(sum, 2 * known - sum);
        if (known == 0 || (samples() - known) / samples() > options_.most_missing) {
            ++fates_.missing;
        } else if (minor <= 0 || minor / (2 * known) < options_.least_frequency) {
            ++fates_.rare;
        } else {
            ++fates_.kept;
            run.positions.push_back(position_ - 1);
            std::string& label = run.labels.emplace_back(fixed_[ID]);
            label.append("\t").append(fixed_[REF]).append("\t").append(alleles_[allele]);
            run.dosages.insert(run.dosages.end(), row, row + samples());
        }
    }

    const VcfOptions& options_;
    AlleleFates& fates_;
    std::array<Text, fixed_columns> fixed_;
    std::int64_t position_ = 0;
    std::vector<Text> cells_, alleles_;
    std::vector<float> dosages_;
};

}  // namespace

std::vector<VariantRun> read_variants(Text lines, const VcfOptions& options, AlleleFates& fates) {
    const auto& chosen = options.chosen;
    if (chosen.empty() || *std::max_element(chosen.begin(), chosen.end()) >= options.columns) {
        throw std::invalid_argument("choose one or more of the file's samples");
    }
    std::vector<VariantRun> runs;
    RecordReader reader(options, fates);
    while (!lines.empty()) {
        Text line = lines.substr(0, lines.find('\n'));
        lines.remove_prefix(std::min(line.size() + 1, lines.size()));
        line = line.substr(0, line.find_last_not_of("\r\t ") + 1);
        if (!line.empty()) reader.read(line, runs);
    }
    return runs;
}

}  // namespace pyiso

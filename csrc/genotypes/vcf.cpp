#include "genotypes/vcf.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <optional>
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
        if (alleles_.size() == 1 && is_placeholder(alleles_[0])) return;
        if (!passes(fixed_[FILTER])) {
            fates_.filtered += alleles_.size();
        } else if (!choose_fields()) {
            fates_.no_genotypes += alleles_.size();
        } else {
            dosages_.assign(alleles_.size() * samples(), 0);
            dot_ploidy_.reset();
            for (std::size_t sample = 0; sample < samples(); ++sample) read_sample(sample);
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

    // False if the record has nothing that is wanted.
    bool choose_fields() {
        const auto find = [&](Text key, bool is_wanted) {
            return is_wanted ? index_of(key, fixed_[FORMAT]) : absent;
        };
        call_ = find("GT", true);
        dosage_ = find("DS", options_.use_dosages);
        const bool has_usual = dosage_ != absent || (call_ != absent && options_.use_calls);
        haplotypes_ = find("HDS", options_.use_dosages && !has_usual);
        probabilities_ = find("GP", options_.use_dosages && !has_usual && haplotypes_ == absent);
        return has_usual || haplotypes_ != absent || probabilities_ != absent;
    }

    void read_sample(std::size_t sample) {
        const Text cell = cells_[options_.chosen[sample]];
        const Text call = field(cell, call_), dosage = field(cell, dosage_);
        bool is_known = true;
        if (haplotypes_ != absent) {
            is_known = read_haplotypes(field(cell, haplotypes_), sample);
        } else if (probabilities_ != absent) {
            is_known = read_probabilities(field(cell, probabilities_), sample);
        } else if (!dosage.empty() && dosage != ".") {
            read_dosage(dosage, call == "." ? dot_ploidy() : ploidy(call), sample);
        } else {
            is_known = options_.use_calls && read_call(call, sample);
        }
        if (is_known) return;
        for (std::size_t allele = 0; allele < alleles_.size(); ++allele)
            at(allele, sample) = unknown;
    }

    static bool is_separator(char letter) { return letter == '/' || letter == '|'; }

    // Since VCF 4.4 a separator may also stand before the first allele.
    static int ploidy(Text call) {
        if (call.empty()) return 2;
        return 1 + static_cast<int>(std::count_if(call.begin() + 1, call.end(), is_separator));
    }

    // A lone "." is one unknown allele, and PLINK 2 writes a haploid's uncertain call so. Other
    // tools write it for any unknown call. It is diploid if such a sample has a dosage above 1, or
    // if the record's other calls are all known and diploid.
    int dot_ploidy() {
        if (dot_ploidy_) return *dot_ploidy_;
        bool any_diploid = false, tells_ploidy = false, any_above_one = false;
        for (const Text cell : cells_) {
            const Text call = field(cell, call_);
            if (call == ".") {
                any_above_one |= to_real(field(cell, dosage_)) > 1 + rounding;
            } else if (!call.empty()) {
                any_diploid |= ploidy(call) > 1;
                tells_ploidy |= ploidy(call) == 1 || call == "./." || call == ".|.";
            }
        }
        return *(dot_ploidy_ = any_above_one || (any_diploid && !tells_ploidy) ? 2 : 1);
    }

    // Fills `numbers_`. False if any is unknown.
    bool read_numbers(Text list, const char* key) {
        numbers_.clear();
        for (Text rest = list; !rest.empty();) {
            const Text number = take(rest, ',');
            if (number == ".") return false;
            numbers_.push_back(to_real(number));
            if (!(numbers_.back() >= 0 && std::isfinite(numbers_.back()))) reject(list, key);
        }
        return !numbers_.empty();
    }

    [[noreturn]] void reject(Text list, const char* key) const {
        fail(std::string("has the ") + key + " " + quoted(list) + ", which does not suit the ALT " +
             quoted(fixed_[ALT]) + ". Correct the record, or give a file with GT or DS");
    }

    // Minimac's HDS: the dosage of each chromosome.
    bool read_haplotypes(Text list, std::size_t sample) {
        if (!read_numbers(list, "HDS")) return false;
        const double most = *std::max_element(numbers_.begin(), numbers_.end());
        if (alleles_.size() != 1 || most > 1 + rounding) reject(list, "HDS");
        const double sum = std::accumulate(numbers_.begin(), numbers_.end(), 0.0);
        at(0, sample) = static_cast<float>(2 * sum / numbers_.size());
        return true;
    }

    // GP: a probability for each genotype of a haploid or a diploid, in the order of the VCF
    // specification. Before version 4.3 they could be Phred-scaled. IMPUTE's unknown is all zeros.
    bool read_probabilities(Text list, std::size_t sample) {
        if (!read_numbers(list, "GP")) return false;
        const std::size_t alleles = alleles_.size() + 1;
        const bool is_haploid = numbers_.size() == alleles;
        if (!is_haploid && numbers_.size() != alleles * (alleles + 1) / 2) reject(list, "GP");
        if (*std::max_element(numbers_.begin(), numbers_.end()) > 1 + rounding) {
            for (double& number : numbers_) number = std::pow(10, -number / 10);
        }
        const double total = std::accumulate(numbers_.begin(), numbers_.end(), 0.0);
        if (total == 0) return false;
        auto probability = numbers_.begin();
        for (std::size_t high = 0; high < alleles; ++high) {
            for (std::size_t low = is_haploid ? high : 0; low <= high; ++low, ++probability) {
                for (const std::size_t allele : {low, high}) {
                    if (allele > 0)
                        at(allele - 1, sample) += static_cast<float>(*probability / total);
                }
            }
        }
        return true;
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
        double sum = 0, squares = 0, known = 0;
        for (std::size_t sample = 0; sample < samples(); ++sample) {
            if (std::isnan(row[sample])) continue;
            sum += row[sample];
            squares += row[sample] * row[sample];
            ++known;
        }
        const double minor = std::min(sum, 2 * known - sum);
        if (known == 0 || (samples() - known) / samples() > options_.most_missing) {
            ++fates_.missing;
        } else if (minor <= 0 || minor / (2 * known) < options_.least_frequency) {
            ++fates_.rare;
        } else if (squares - sum * sum / known <
                   options_.least_variance * sum * (1 - sum / (2 * known))) {
            ++fates_.invariant;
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
    int call_ = absent, dosage_ = absent, haplotypes_ = absent, probabilities_ = absent;
    std::optional<int> dot_ploidy_;
    std::vector<double> numbers_;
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

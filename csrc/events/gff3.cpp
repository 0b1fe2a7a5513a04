#include <algorithm>
#include <charconv>
#include <initializer_list>
#include <string_view>

#include "events/events.hpp"

namespace pyiso {
namespace {

std::string escaped(std::string_view text) {
    std::string result;
    result.reserve(text.size());
    for (const char letter : text) {
        if (letter == ';' || letter == '=' || letter == ',' || letter == '&' || letter == '%' ||
            letter == '"') {
            result += {'%', "0123456789ABCDEF"[letter >> 4], "0123456789ABCDEF"[letter & 15]};
        } else {
            result += letter;
        }
    }
    return result;
}

Interval span_of(const Form& form) { return {form.exons.front().start, form.exons.back().end}; }

Interval span_of(const Event& event) {
    Interval span = span_of(event.forms.front());
    for (const Form& form : event.forms) {
        span = {std::min(span.start, span_of(form).start), std::max(span.end, span_of(form).end)};
    }
    return span;
}

void append_position(std::string& text, std::int32_t position) {
    char digits[16] = {'\t'};
    text.append(digits, std::to_chars(digits + 1, std::end(digits), position).ptr);
}

void append_event(std::string& text, const Event& event, const std::string& contig,
                  std::size_t number) {
    const std::string head = escaped(contig) + '\t' + event.type + '\t';
    const std::string middle = std::string("\t.\t") + symbol(event.strand) + "\t.\t";
    const auto line = [&](std::string_view type, Interval interval,
                          std::initializer_list<std::string_view> attributes) {
        text.append(head).append(type);
        append_position(text, interval.start + 1);
        append_position(text, interval.end);
        text += middle;
        for (const std::string_view part : attributes) text += part;
        text += '\n';
    };
    const std::string id = escaped(event.id), serial = std::to_string(number);
    // Not gene_id, by which other programs would join the events of one gene.
    const std::string host = event.gene_id.empty() ? "" : ";host_gene=" + escaped(event.gene_id);
    line("gene", span_of(event), {"ID=", id, ";Name=", id, host});
    for (std::size_t index = 0; index < event.forms.size(); ++index) {
        const std::vector<Interval>& exons = event.forms[index].exons;
        const std::string suffix = form_suffix(index);
        line("mRNA", span_of(event.forms[index]), {"ID=", id, suffix, ";Parent=", id});
        for (std::size_t rank = 1; rank <= exons.size(); ++rank) {
            line("exon", exons[event.strand == Strand::reverse ? exons.size() - rank : rank - 1],
                 {"ID=exon", serial, suffix, std::to_string(rank), ";Parent=", id, suffix});
        }
    }
}

}  // namespace

std::string format_gff3(const std::vector<Event>& events, const std::vector<std::string>& contigs,
                        std::size_t first, std::size_t last) {
    std::string text;
    for (std::size_t index = first; index < std::min(last, events.size()); ++index) {
        append_event(text, events[index], contigs.at(events[index].contig), index + 1);
    }
    return text;
}

}  // namespace pyiso

// The blocks of a cohort's stored summary, on into the stages that take their fragments.
#include "reads/fragment_store.hpp"
#include "stages.hpp"

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace pyiso;
    const fuzz::Input input(data, size);
    const auto* bytes = reinterpret_cast<const std::uint8_t*>(input.file.data());
    fuzz::run_stages(input, [&](FragmentSink& sink, std::int32_t) {
        std::vector<EncodedFragments> blocks{{bytes, input.file.size(), 0, input.flag(0)}};
        if (input.flag(1)) blocks.push_back({bytes, input.file.size(), 1, input.flag(0)});
        feed_fragments(blocks, sink, Executor());
        sink.end_file();
        return blocks.size() * input.file.size() / 3;  // the fewest bytes of a fragment
    });
    return 0;
}

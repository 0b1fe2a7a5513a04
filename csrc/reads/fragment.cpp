#include "reads/fragment.hpp"

#include <map>

namespace pyiso {

void for_each_lane(const std::vector<Fragment>& fragments,
                   const std::function<void(Lane, const std::vector<Fragment>&)>& visit) {
    if (fragments.empty()) return;
    const Lane first = fragments[0].lane;
    const auto is_of_first = [&](const Fragment& fragment) { return fragment.lane == first; };
    if (std::all_of(fragments.begin(), fragments.end(), is_of_first))
        return visit(first, fragments);
    std::map<Lane, std::vector<Fragment>> by_lane;
    for (const Fragment& fragment : fragments) by_lane[fragment.lane].push_back(fragment);
    for (const auto& [lane, own] : by_lane) visit(lane, own);
}

}  // namespace pyiso

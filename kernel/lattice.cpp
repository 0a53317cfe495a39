#include "lattice.hpp"

#include <algorithm>
#include <array>
#include <numeric>

namespace mincone {
namespace {

using Index = std::uint16_t;
constexpr Index none = 0xFFFF;

// The ways to make one point a midpoint.
struct Parents {
    std::vector<Index> mirror; // of each point through this one
    std::vector<std::array<Index, 2>> pairs;
};

// Each step takes a member that has no parents among the members, and adds one or both of a pair.
class Search {
  public:
    Search(const Lattice &lattice, std::uint64_t work, const Poll &poll)
        : points(lattice.points), vertices(lattice.vertices), work_left(work), should_stop(poll),
          known(points.size()), states(points.size(), State::free) {
        for (std::size_t k = 0; k < points.size(); ++k)
            if (std::ranges::none_of(points[k], [](std::int32_t x) { return x % 2; }))
                even.push_back(static_cast<Index>(k));
        std::ranges::sort(even, [&](Index a, Index b) { return points[a] < points[b]; });
        for (Index k = 0; k < vertices; ++k) enter(k);
    }

    LatticeSet run(std::size_t most) {
        if (most == 0 || !with({static_cast<Index>(vertices), none}, 0, most - 1))
            return {std::nullopt, work_left > 0};
        return {std::vector<std::size_t>(members.begin() + std::ptrdiff_t(vertices), members.end()),
                false};
    }

  private:
    enum class State : std::uint8_t { free, member, excluded };

    const std::vector<LatticePoint> &points;
    const std::size_t vertices;
    std::uint64_t work_left;
    const Poll &should_stop;
    std::vector<Parents> known;
    std::vector<State> states;
    std::vector<Index> even, members, orphans, excluded;

    // In lexicographic order, one parent rises as the other falls.
    const Parents &parents_of(Index child) {
        Parents &own = known[child];
        if (!own.mirror.empty()) return own;
        own.mirror.assign(points.size(), none);
        for (std::size_t low = 0, high = even.size() - 1; low < high;) {
            const LatticePoint &a = points[even[low]], &b = points[even[high]], &c = points[child];
            std::int32_t excess = 0;
            for (std::size_t k = 0; k < c.size() && !excess; ++k) excess = a[k] + b[k] - 2 * c[k];
            if (!excess) {
                own.mirror[even[low]] = even[high], own.mirror[even[high]] = even[low];
                own.pairs.push_back({even[low], even[high]});
            }
            low += excess <= 0, high -= excess >= 0;
        }
        return own;
    }

    void enter(Index point) { states[point] = State::member, members.push_back(point); }

    bool is(State state, Index point) const { return point != none && states[point] == state; }

    // The orphans from `first` on are those of the present members.
    bool with(std::array<Index, 2> added, std::size_t first, std::size_t budget) {
        const std::size_t size = members.size(), end = orphans.size();
        for (const Index point : added)
            if (point != none) enter(point);
        const auto note = [&](Index child, std::size_t from) {
            const auto &mirror = parents_of(child).mirror;
            for (std::size_t k = from; k < members.size(); ++k)
                if (is(State::member, mirror[members[k]])) return;
            orphans.push_back(child);
        };
        for (std::size_t k = first; k < end; ++k) note(orphans[k], size);
        for (std::size_t k = size; k < members.size(); ++k) note(members[k], 0);
        if (orphans.size() == end || (budget > 0 && extend(end, budget))) return true;
        orphans.resize(end);
        for (; members.size() > size; members.pop_back()) states[members.back()] = State::free;
        return false;
    }

    bool extend(std::size_t first, std::size_t budget) {
        if (work_left > 0 && --work_left % 1024 == 0 && should_stop(0)) work_left = 0;
        if (work_left == 0) return false;
        const Parents &own = known[*std::ranges::min_element(
            orphans.begin() + std::ptrdiff_t(first), orphans.end(), {},
            [&](Index child) { return known[child].pairs.size(); })];
        const std::size_t before = excluded.size();
        for (std::size_t k = 0; k < members.size(); ++k) {
            const Index other = own.mirror[members[k]];
            if (!is(State::free, other)) continue;
            if (with({other, none}, first, budget - 1)) return true;
            // Every set that holds it has now been tried.
            states[other] = State::excluded, excluded.push_back(other);
        }
        for (std::size_t k = 0; budget > 1 && k < own.pairs.size(); ++k)
            if (is(State::free, own.pairs[k][0]) && is(State::free, own.pairs[k][1]) &&
                with(own.pairs[k], first, budget - 2))
                return true;
        for (; excluded.size() > before; excluded.pop_back()) states[excluded.back()] = State::free;
        return false;
    }
};

} // namespace

LatticeSet find_lattice_set(const Lattice &lattice, std::size_t most, std::uint64_t work,
                            const Poll &poll) {
    return Search(lattice, work, poll).run(most);
}

} // namespace mincone

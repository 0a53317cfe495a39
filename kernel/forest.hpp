// A complete search whose cost depends on the distance from the bound by odd parts, not the size.
//
// Cut at its junctions, a configuration is a forest. Every amount in a tree is one odd number times
// a power of two, and every root but the mean's is the sum of two leaves.
#pragma once

#include <optional>

#include "control.hpp"
#include "state.hpp"

namespace mincone {

// Every field but `odd` counts in multiples of `odd`.
struct Tree {
    Weight odd;
    Weight balance; // until the root is chosen, the leaves so far; then, the leaves to come
    Weight largest; // no leaf to come is larger; 0 until the root is chosen
};

// A leaf of tree `from` that is part of the root of tree `to`, in multiples of the first's odd
// part.
struct Feed {
    std::size_t from, to;
    Weight leaf;
};

struct Forest {
    std::optional<std::vector<Feed>> feeds;
    bool complete; // whether finding none proves that there is none
    Weight work_left;
};

// Completes the trees, of which only the first has a root. With `spare`, one more may be added.
// A unit of work is about a nanosecond, but nothing is timed.
Forest find_forest(std::vector<Tree> trees, bool spare, Weight work, const Poll &poll);

} // namespace mincone

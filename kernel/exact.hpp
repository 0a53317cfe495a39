// Complete searches: for one tuple of weights, and for a whole atlas at once.
#pragma once

#include "atlas.hpp"
#include "control.hpp"

namespace mincone {

struct Outcome {
    Cones cones;   // empty if none was found
    bool complete; // false if the search was stopped
};

// Finds a configuration of `size` cones if that is the minimum for these coprime weights.
// The result does not depend on the number of threads.
Outcome search_size(std::span<const Weight> weights, unsigned size, unsigned threads,
                    const Poll &poll);

// Fills in every empty entry whose minimum is `size`, given that the smaller sizes are done.
// Returns false if stopped.
bool sweep(Atlas &atlas, unsigned size, unsigned threads, const Poll &poll);

} // namespace mincone

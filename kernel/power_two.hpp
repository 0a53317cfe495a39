// Algorithm 3 with the greedy-power-two strategy, choice for choice as in the Python version.
// "auto" compares itself with it, and so never needs more cones.
#pragma once

#include "state.hpp"

namespace mincone {

// Returns no cones if it would touch more than `work` weights.
Cones greedy_power_two(std::span<const Weight> weights, Weight work);

} // namespace mincone

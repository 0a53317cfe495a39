// A complete search for a mediated set among given integer points.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "control.hpp"

namespace mincone {

using LatticePoint = std::vector<std::int32_t>;
constexpr std::size_t max_lattice_points = 1U << 15, max_lattice_size = 1000;

// The first points are the vertices, and the next is the one that the set must hold. That is a
// parent only if it is even. All the others are even.
struct Lattice {
    std::vector<LatticePoint> points;
    std::size_t vertices;
};

struct LatticeSet {
    std::optional<std::vector<std::size_t>> members; // without the vertices
    bool complete; // whether finding none proves that there is none
};

// Seeks a set of at `most` so many points, and visits at most `work` partial sets.
LatticeSet find_lattice_set(const Lattice &lattice, std::size_t most, std::uint64_t work,
                            const Poll &poll);

} // namespace mincone

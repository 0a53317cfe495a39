// What every search shares: weights, cones, and the two ways to keep track of moves.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace mincone {

using Weight = std::uint64_t;
using Variable = std::uint32_t;

// Entry k holds the two children of variable m + k, so entry 0 defines the mean.
using Cones = std::vector<std::array<Variable, 2>>;

// A move at most doubles the sum of the weights, so no word overflows from here.
inline constexpr int max_sum_bits = 62;
inline constexpr Weight max_sum = Weight{1} << max_sum_bits;

inline int ceil_log2(Weight value) { return static_cast<int>(std::bit_width(value - 1)); }

inline Weight lowest_bit(Weight value) { return value & (~value + 1); }

inline Weight odd_part(Weight value) { return value >> std::countr_zero(value); }

// Orders weights by their reversed bits: neighbours share the most low bits.
inline bool reversed_less(Weight a, Weight b) { return (lowest_bit(a ^ b) & b) != 0; }

template <class Item> Weight sum_of(const Item *items, std::size_t count) {
    Weight sum = 0;
    for (std::size_t i = 0; i < count; ++i) sum += items[i].weight;
    return sum;
}

// Counts cones. Searches rank states with it, then replay the winner on a Builder.
struct Counter {
    struct Item {
        Weight weight;
    };
    int size = 0;

    Item mean(Weight weight) const { return {weight}; }
    Item average(Item, Item, Weight weight) {
        ++size;
        return {weight};
    }
    void descend(Item) { ++size; }
    void close(Item, Item) { ++size; }
};

// Records cones. `target` is the variable that the current items must average to.
struct Builder {
    struct Item {
        Weight weight;
        Variable variable;
    };
    std::vector<Item> items;
    Variable inputs;
    Variable target;
    Cones cones;

    explicit Builder(std::span<const Weight> weights)
        : inputs(static_cast<Variable>(weights.size())), target(inputs), cones(1) {
        for (Variable i = 0; i < inputs; ++i) items.push_back({weights[i], i});
    }

    Variable fresh() {
        cones.emplace_back();
        return inputs + static_cast<Variable>(cones.size() - 1);
    }
    void define(Variable variable, Variable a, Variable b) { cones[variable - inputs] = {a, b}; }

    Item mean(Weight weight) const { return {weight, target}; }
    Item average(Item a, Item b, Weight weight) {
        const Variable middle = fresh();
        define(middle, a.variable, b.variable);
        return {weight, middle};
    }
    // Defines the target as the average of `item` and a new target.
    void descend(Item item) {
        const Variable next = fresh();
        define(target, item.variable, next);
        target = next;
    }
    void close(Item a, Item b) { define(target, a.variable, b.variable); }
};

} // namespace mincone

// The near-linear greedy: pad the sum to a power of two, then clear one bit level at a time.
#pragma once

#include <algorithm>
#include <type_traits>

#include "state.hpp"

namespace mincone {

template <class Sink> class Levels {
    using Item = typename Sink::Item;

  public:
    // `items` and `scratch` each need room for count + 1 entries.
    Levels(Sink &sink, Item *items, std::size_t count, Item *scratch)
        : sink_(sink), items_(items), scratch_(scratch), count_(count) {
        const Weight sum = sum_of(items, count);
        total_ = std::bit_ceil(sum);
        if (total_ != sum) items_[count_++] = sink.mean(total_ - sum);
    }

    std::size_t count() const { return count_; }

    // Makes at least one cone. Returns false once the representation is complete.
    bool step() {
        Weight all = 0;
        for (std::size_t i = 0; i < count_; ++i) all |= items_[i].weight;
        if constexpr (std::is_same_v<Sink, Counter>) {
            if (count_ <= 3) { // Corollary 23
                sink_.size += std::countr_zero(total_) - std::countr_zero(all);
                return false;
            }
        }
        if (all >= total_ / 2) return take_half();
        clear_level(lowest_bit(all));
        return true;
    }

    void finish() {
        while (step()) {
        }
    }

  private:
    // Lemma 32: a weight of half the total or more is a child of the mean.
    bool take_half() {
        total_ /= 2;
        if (count_ == 2 && items_[0].weight == total_) {
            sink_.close(items_[0], items_[1]);
            return false;
        }
        Item *heavy = items_;
        while (heavy->weight < total_) ++heavy;
        sink_.descend(*heavy);
        heavy->weight -= total_;
        if (heavy->weight == 0) *heavy = items_[--count_];
        return true;
    }

    void average(Item a, Item b) {
        const Weight low = std::min(a.weight, b.weight);
        Item rest = a.weight < b.weight ? b : a;
        rest.weight -= low;
        items_[count_++] = sink_.average(a, b, 2 * low);
        items_[count_] = rest;
        count_ += rest.weight != 0;
    }

    // Pairs off the weights that have `bit`, those that share the most low bits first.
    void clear_level(Weight bit) {
        Item *odd = scratch_;
        std::size_t kept = 0, found = 0;
        for (std::size_t i = 0; i < count_; ++i) {
            const Item item = items_[i];
            const bool has_bit = (item.weight & bit) != 0;
            odd[found] = item;
            items_[kept] = item;
            found += has_bit;
            kept += !has_bit;
        }
        count_ = kept;
        if (found <= 8) return pair_few(odd, found);
        std::sort(odd, odd + found, [](const Item &a, const Item &b) {
            if constexpr (std::is_same_v<Sink, Builder>) {
                if (a.weight == b.weight) return a.variable < b.variable;
            }
            return reversed_less(a.weight, b.weight);
        });
        std::size_t top = 0;
        for (std::size_t i = 0; i < found; ++i) {
            const Item next = odd[i];
            for (; top >= 2 && shared(odd[top - 2], odd[top - 1]) >= shared(odd[top - 1], next);
                 top -= 2)
                average(odd[top - 2], odd[top - 1]);
            odd[top++] = next;
        }
        for (; top >= 2; top -= 2) average(odd[top - 2], odd[top - 1]);
    }

    // Trying every pair has no unpredictable branch, and beats sorting on a handful.
    void pair_few(Item *odd, std::size_t found) {
        for (; found > 2; found -= 2) {
            Weight best = 0;
            for (std::size_t j = 1; j < found; ++j)
                for (std::size_t i = 0; i < j; ++i) {
                    const Weight differ = (odd[i].weight ^ odd[j].weight) | max_sum << 1;
                    const auto depth = static_cast<Weight>(std::countr_zero(differ));
                    best = std::max(best, depth << 8 | i << 4 | j);
                }
            const std::size_t i = best >> 4 & 15, j = best & 15;
            average(odd[i], odd[j]);
            odd[j] = odd[found - 1];
            odd[i] = odd[found - 2];
        }
        average(odd[0], odd[1]);
    }

    // A mask of the low bits on which two weights agree.
    static Weight shared(Item a, Item b) { return lowest_bit(a.weight ^ b.weight) - 1; }

    Sink &sink_;
    Item *items_;
    Item *scratch_;
    std::size_t count_;
    Weight total_;
};

// Runs the greedy on a builder while keep_going(items, count) holds.
// Returns true if that completed the representation.
template <class Condition> bool run_levels(Builder &builder, Condition keep_going) {
    const std::size_t count = builder.items.size();
    if (!keep_going(builder.items.data(), count)) return false;
    builder.items.resize(count + 2);
    std::vector<Builder::Item> scratch(count + 2);
    Levels<Builder> levels(builder, builder.items.data(), count, scratch.data());
    do {
        if (!levels.step()) return true;
    } while (keep_going(builder.items.data(), levels.count()));
    builder.items.resize(levels.count());
    // What is left of the padding is the target itself, and cancels from both sides.
    std::erase_if(builder.items, [&](const auto &item) { return item.variable == builder.target; });
    return false;
}

inline void finish_by_levels(Builder &builder) {
    run_levels(builder, [](const Builder::Item *, std::size_t) { return true; });
}

} // namespace mincone

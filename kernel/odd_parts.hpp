// A state's weights, grouped by odd part. docs/exact.md proves that each group costs a cone.
#pragma once

#include <algorithm>

#include "state.hpp"

namespace mincone {

class OddParts {
  public:
    // The weights that share an odd part sum to odd * twos.
    struct Group {
        Weight odd, twos;
    };

    void assign(const Counter::Item *items, std::size_t count, Weight sum) {
        for (const std::size_t slot : used_) groups_[slot] = {};
        used_.clear();
        if (groups_.size() < 8 * count) groups_.resize(std::bit_ceil(8 * count));
        for (std::size_t i = 0; i < count; ++i) {
            const Weight odd = odd_part(items[i].weight);
            const std::size_t slot = find(odd);
            if (groups_[slot].odd == 0) used_.push_back(slot);
            groups_[slot] = {odd, groups_[slot].twos + lowest_bit(items[i].weight)};
        }
        count_ = static_cast<int>(count);
        sum_ = sum;
        levels_ = ceil_log2(sum);
    }

    Group group_of(Weight weight) const {
        const Weight odd = odd_part(weight);
        return {odd, groups_[find(odd)].twos};
    }

    int lower_bound() const {
        return std::max(levels_, count_ - 2 + static_cast<int>(used_.size()) + is_new(sum_));
    }

    // A cheap guess at the cones still needed, up to a constant. The factors here and below were
    // fitted to random tuples of 3 to 100 weights.
    int potential() const {
        int total = 14 * levels_ + 30 * is_new(sum_);
        for (const std::size_t slot : used_) total += cost(groups_[slot]);
        if (const Weight padding = std::bit_ceil(sum_) - sum_) total += bits_to_clear(padding);
        return total;
    }

    // A group's share of the potential: for being there, for each weight that it lacks before it
    // joins into one, and for the bits of its weights.
    int cost(Group group) const {
        if (group.twos == 0) return 0;
        int total = 20;
        for (Weight gaps = std::bit_ceil(group.twos) - group.twos; gaps != 0; gaps &= gaps - 1)
            total += 3;
        for (Weight twos = group.twos; twos != 0; twos &= twos - 1) total += bits_to_clear(twos);
        return total;
    }

  private:
    int bits_to_clear(Weight weight) const { return 3 * (levels_ - std::countr_zero(weight) - 8); }

    bool is_new(Weight weight) const { return group_of(weight).twos == 0; }

    std::size_t find(Weight odd) const {
        const std::size_t mask = groups_.size() - 1;
        std::size_t slot = odd * 0x9E3779B97F4A7C15 >> 40 & mask;
        while (groups_[slot].odd != odd && groups_[slot].odd != 0) slot = (slot + 1) & mask;
        return slot;
    }

    std::vector<Group> groups_;
    std::vector<std::size_t> used_;
    Weight sum_ = 0;
    int count_ = 0, levels_ = 0;
};

} // namespace mincone

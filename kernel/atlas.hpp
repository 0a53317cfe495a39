// A table with one configuration for each small tuple of weights, addressed by rank.
#pragma once

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "state.hpp"

namespace mincone {

class Atlas {
  public:
    static constexpr std::size_t min_inputs = 3, max_inputs = 6, entry_bytes = 10;
    static constexpr Weight max_limit = 512;
    // The largest sum covered, for three to six weights.
    using Limits = std::array<Weight, max_inputs - min_inputs + 1>;
    // One byte a cone, one child a nibble, inputs in descending order of weight; 0 ends it.
    using Entry = std::array<std::uint8_t, entry_bytes>;

    explicit Atlas(Limits limits) : limits_(limits) {
        side_ = *std::max_element(limits.begin(), limits.end()) + 1;
        if (side_ == 0 || side_ > max_limit + 1) throw std::invalid_argument("atlas too large");
        partitions_.resize((max_inputs + 1) * side_ * side_);
        for (Weight largest = 0; largest < side_; ++largest) partitions(0, 0, largest) = 1;
        for (std::size_t parts = 1; parts <= max_inputs; ++parts)
            for (Weight sum = 0; sum < side_; ++sum)
                for (Weight largest = 1; largest < side_; ++largest)
                    partitions(parts, sum, largest) =
                        partitions(parts, sum, largest - 1) +
                        (largest <= sum ? partitions(parts - 1, sum - largest, largest) : 0);
        std::size_t total = 0;
        offsets_.resize((max_inputs + 1) * side_);
        for (std::size_t parts = min_inputs; parts <= max_inputs; ++parts)
            for (Weight sum = 0; covers(parts, sum); ++sum) {
                offsets_[parts * side_ + sum] = total;
                total += partitions(parts, sum, sum);
            }
        if (total > 20'000'000) throw std::invalid_argument("atlas too large");
        entries.resize(total);
    }

    bool covers(std::size_t count, Weight sum) const {
        return count >= min_inputs && count <= max_inputs && sum <= limits_[count - min_inputs];
    }

    // `items` must be covered, positive and in descending order.
    template <class Item> std::size_t rank(const Item *items, std::size_t count, Weight sum) const {
        std::size_t index = offsets_[count * side_ + sum];
        for (std::size_t i = 0; i + 1 < count; sum -= items[i++].weight)
            index += partitions_[((count - i) * side_ + sum) * side_ + items[i].weight - 1];
        return index;
    }

    // Sorts the covered `items` and returns their entry.
    template <class Item> const Entry &find(Item *items, std::size_t count, Weight sum) const {
        sort_descending(items, count);
        return entries[rank(items, count, sum)];
    }

    template <class Item> static void sort_descending(Item *items, std::size_t count) {
        for (std::size_t i = 1; i < count; ++i)
            for (std::size_t j = i; j > 0 && items[j - 1].weight < items[j].weight; --j)
                std::swap(items[j - 1], items[j]);
    }

    static int size(const Entry &entry) {
        int cones = 0;
        for (const auto byte : entry) cones += byte != 0;
        return cones;
    }

    static Entry encode(const Cones &cones) {
        if (cones.size() > entry_bytes) throw std::invalid_argument("too many cones for an entry");
        Entry entry{};
        for (std::size_t k = 0; k < cones.size(); ++k)
            entry[k] = static_cast<std::uint8_t>(cones[k][0] << 4 | cones[k][1]);
        return entry;
    }

    static Cones decode(const Entry &entry) {
        Cones cones;
        for (const Variable byte : entry)
            if (byte != 0) cones.push_back({byte >> 4, byte & 15});
        return cones;
    }

    // Completes a builder whose items are covered and coprime. False if there is no entry.
    bool finish(Builder &builder) const {
        auto &items = builder.items;
        const Entry &entry = find(items.data(), items.size(), sum_of(items.data(), items.size()));
        const Cones cones = decode(entry);
        if (cones.empty()) return false;
        std::array<Variable, 16> names{};
        for (std::size_t i = 0; i < items.size(); ++i) names[i] = items[i].variable;
        for (std::size_t k = 0; k < cones.size(); ++k)
            names[items.size() + k] = k == 0 ? builder.target : builder.fresh();
        for (std::size_t k = 0; k < cones.size(); ++k)
            builder.define(names[items.size() + k], names[cones[k][0]], names[cones[k][1]]);
        return true;
    }

    std::vector<Entry> entries;

  private:
    // The partitions of `sum` into exactly `parts` parts, none above `largest`.
    std::size_t &partitions(std::size_t parts, Weight sum, Weight largest) {
        return partitions_[(parts * side_ + sum) * side_ + largest];
    }

    Limits limits_;
    std::size_t side_;
    std::vector<std::size_t> partitions_, offsets_;
};

} // namespace mincone

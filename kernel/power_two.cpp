#include "power_two.hpp"

#include <algorithm>
#include <tuple>

namespace mincone {
namespace {

using Item = Builder::Item;

bool item_less(const Item &a, const Item &b) {
    return a.weight == b.weight ? a.variable < b.variable : reversed_less(a.weight, b.weight);
}

// The items stay sorted by reversed bits: equal weights and best pairs are then neighbours, and
// the weights with the lowest bit come last.
class Reduction {
  public:
    explicit Reduction(std::span<const Weight> weights)
        : builder_(weights), items_(builder_.items), sum_(sum_of(items_.data(), items_.size())) {
        std::sort(items_.begin(), items_.end(), item_less);
    }

    Cones run(Weight work) {
        for (Weight used = 0; !items_.empty(); used += items_.size()) {
            if (used > work) return {};
            if (merge_equal() || split_heavy()) continue;
            const Weight padding = std::bit_ceil(sum_) - sum_;
            if (padding == 0) {
                pair_best();
            } else if (const Item last = items_.back();
                       last.weight <= padding && !has_lowest_bit(items_.size() - 2)) {
                items_.pop_back(); // Lemma 34
                insert(builder_.average(last, builder_.mean(0), 2 * last.weight));
                sum_ += last.weight;
            } else {
                insert(builder_.mean(padding));
                sum_ += padding;
            }
        }
        return std::move(builder_.cones);
    }

  private:
    bool has_lowest_bit(std::size_t i) const {
        return (items_[i].weight & lowest_bit(items_.back().weight)) != 0;
    }

    void insert(Item item) {
        if (item.weight == 0) return;
        items_.insert(std::upper_bound(items_.begin(), items_.end(), item, item_less), item);
    }

    Item take(std::size_t i) {
        const Item item = items_[i];
        items_.erase(items_.begin() + static_cast<std::ptrdiff_t>(i));
        return item;
    }

    // Lemma 26 on items i - 1 and i.
    void pair(std::size_t i) {
        const Item b = take(i), a = take(i - 1);
        if (items_.empty()) return builder_.close(a, b);
        const Weight amount = std::min(a.weight, b.weight);
        insert({a.weight - amount, a.variable});
        insert({b.weight - amount, b.variable});
        insert(builder_.average(a, b, 2 * amount));
    }

    bool merge_equal() { // Lemma 33
        std::size_t best = 0;
        for (std::size_t i = 1; i < items_.size(); ++i)
            if (items_[i - 1].weight == items_[i].weight &&
                (best == 0 || items_[i - 1].variable < items_[best - 1].variable))
                best = i;
        if (best != 0) pair(best);
        return best != 0;
    }

    bool split_heavy() { // Lemma 32
        const auto found = std::find_if(items_.begin(), items_.end(),
                                        [&](const Item &item) { return 2 * item.weight >= sum_; });
        if (found == items_.end()) return false;
        const Item heavy = take(static_cast<std::size_t>(found - items_.begin()));
        const Weight taken = std::min(heavy.weight, std::bit_ceil(sum_) / 2);
        insert({heavy.weight - taken, heavy.variable});
        insert(builder_.mean(2 * taken - sum_));
        builder_.descend(heavy);
        sum_ = taken;
        return true;
    }

    void pair_best() {
        const auto rank = [&](std::size_t i) {
            const Item a = items_[i - 1], b = items_[i];
            return std::tuple(-std::countr_zero(a.weight ^ b.weight),
                              std::min(a.variable, b.variable), std::max(a.variable, b.variable));
        };
        std::size_t best = items_.size() - 1;
        for (std::size_t i = best - 1; i > 0 && has_lowest_bit(i - 1); --i)
            if (rank(i) < rank(best)) best = i;
        pair(best);
    }

    Builder builder_;
    std::vector<Item> &items_;
    Weight sum_;
};

} // namespace

Cones greedy_power_two(std::span<const Weight> weights, Weight work) {
    // It takes a step per weight or more, over half of them on average.
    if (weights.size() > 2 * work / weights.size()) return {};
    return Reduction(weights).run(work);
}

} // namespace mincone

// The moves of the beam search. Each costs one cone and leaves a smaller problem of the same kind.
// Equal weights then join, which is free: it takes one cone and lowers the bound by one.
#pragma once

#include <algorithm>
#include <numeric>
#include <tuple>

#include "odd_parts.hpp"

namespace mincone {

struct Move {
    enum Kind : std::uint8_t {
        pair,      // (a, b) -> (a - amount, b - amount, 2 amount): Lemma 26
        with_mean, // a -> (a - amount, 2 amount), the new variable between a and the mean
        new_mean,  // a -> (a - amount, 2 amount - sum), the mean between a and a new mean
        halve,     // new_mean with amount = sum / 2, which need not be whole
    };
    Weight amount;
    std::uint16_t first, second;
    Kind kind;
};

// Divides by the common power of two and returns the new sum.
template <class Item> Weight remove_twos(Item *items, std::size_t count) {
    Weight all = 0, sum = 0;
    for (std::size_t i = 0; i < count; ++i) {
        all |= items[i].weight;
        sum += items[i].weight;
    }
    const int shift = std::countr_zero(all);
    for (std::size_t i = 0; i < count; ++i) items[i].weight >>= shift;
    return sum >> shift;
}

// Divides by the greatest common divisor and returns the new sum.
template <class Item> Weight normalise(Item *items, std::size_t count) {
    const Weight sum = remove_twos(items, count);
    Weight divisor = odd_part(sum);
    for (std::size_t i = 0; i + 1 < count && divisor > 1; ++i)
        divisor = std::gcd(divisor, items[i].weight);
    if (divisor == 1) return sum;
    for (std::size_t i = 0; i < count; ++i) items[i].weight /= divisor;
    return sum / divisor;
}

// Joins two items of this weight, if there are two, then two of twice the weight, and so on.
template <class Sink>
void join_equals(Weight weight, Sink &sink, typename Sink::Item *items, std::size_t &count) {
    for (; count > 2; weight *= 2) {
        const auto equal = [&](const auto &item) { return item.weight == weight; };
        auto *const end = items + count, *const first = std::find_if(items, end, equal);
        auto *const second = first == end ? end : std::find_if(first + 1, end, equal);
        if (second == end) return;
        *first = sink.average(*first, *second, 2 * weight);
        *second = items[--count];
    }
}

// `items` needs room for one more. Updates `count` and returns the new sum.
template <class Sink>
Weight apply(const Move &move, Sink &sink, typename Sink::Item *items, std::size_t &count,
             Weight sum) {
    auto &first = items[move.first];
    Weight rest = 0, added = 2 * move.amount;
    switch (move.kind) {
    case Move::pair:
        items[count++] = sink.average(first, items[move.second], added);
        rest = items[move.second].weight -= move.amount;
        if (rest == 0) items[move.second] = items[--count];
        first.weight -= move.amount;
        break;
    case Move::with_mean:
        items[count++] = sink.average(first, sink.mean(0), added);
        first.weight -= move.amount;
        break;
    case Move::new_mean:
        added -= sum;
        if (added != 0) items[count++] = sink.mean(added);
        sink.descend(first);
        first.weight -= move.amount;
        break;
    case Move::halve:
        for (std::size_t i = 0; i < count; ++i) items[i].weight *= 2;
        sink.descend(first);
        first.weight -= sum;
        break;
    }
    const std::array changed{first.weight, rest, added};
    if (first.weight == 0) first = items[--count];
    for (const Weight weight : changed)
        if (weight != 0) join_equals(weight, sink, items, count);
    // No other move can give coprime weights a common odd factor.
    return move.kind == Move::new_mean ? normalise(items, count) : remove_twos(items, count);
}

// Up to this many weights every pair is tried; beyond it, only the best by the potential.
inline constexpr std::size_t all_pairs_limit = 10, best_pairs = 40;

// The weights are distinct. `groups` is read only beyond that limit.
inline void list_pairs(const Counter::Item *items, std::uint16_t count, const OddParts &groups,
                       std::vector<Move> &moves) {
    const auto add = [&](std::uint16_t i, std::uint16_t j) {
        moves.push_back({std::min(items[i].weight, items[j].weight), std::min(i, j), std::max(i, j),
                         Move::pair});
    };
    if (count <= all_pairs_limit) {
        for (std::uint16_t j = 1; j < count; ++j)
            for (std::uint16_t i = 0; i < j; ++i) add(i, j);
        return;
    }
    // The larger weight goes, and the smaller one's amount and the difference come in its place.
    const auto change = [&](OddParts::Group group, Weight twos) {
        return groups.cost({group.odd, group.twos + twos}) - groups.cost(group);
    };
    struct Changes {
        int if_larger, if_smaller;
    };
    std::vector<Changes> changes(count);
    for (std::size_t i = 0; i < count; ++i) {
        const auto group = groups.group_of(items[i].weight);
        const Weight twos = lowest_bit(items[i].weight);
        changes[i] = {change(group, Weight{0} - twos), change(group, twos)};
    }
    std::vector<std::tuple<int, std::uint16_t, std::uint16_t>> best; // a heap, the worst on top
    for (std::uint16_t j = 1; j < count; ++j)
        for (std::uint16_t i = 0; i < j; ++i) {
            const auto [small, large] =
                items[i].weight < items[j].weight ? std::pair{i, j} : std::pair{j, i};
            const Weight rest = items[large].weight - items[small].weight;
            const int value = changes[large].if_larger + changes[small].if_smaller +
                              change(groups.group_of(rest), lowest_bit(rest));
            if (best.size() == best_pairs) {
                if (value >= std::get<0>(best.front())) continue;
                std::ranges::pop_heap(best);
                best.pop_back();
            }
            best.emplace_back(value, i, j);
            std::ranges::push_heap(best);
        }
    std::ranges::sort(best);
    for (const auto &[value, i, j] : best) add(i, j);
}

// The moves that use up a weight or the padding; with `every_amount`, all the others too.
inline void list_moves(const Counter::Item *items, std::uint16_t count, Weight sum,
                       const OddParts &groups, bool every_amount, std::vector<Move> &moves) {
    moves.clear();
    list_pairs(items, count, groups, moves);
    if (every_amount)
        for (std::size_t i = 0, pairs = moves.size(); i < pairs; ++i)
            for (Move move = moves[i]; --move.amount > 0;) moves.push_back(move);
    const Weight half = std::bit_ceil(sum) / 2, padding = 2 * half - sum;
    for (std::uint16_t i = 0; i < count; ++i) {
        const Weight weight = items[i].weight;
        if (every_amount) {
            for (Weight amount = 1; amount <= weight; ++amount)
                moves.push_back({amount, i, 0, Move::with_mean});
        } else if (padding > 0) {
            if (sum + weight <= max_sum) moves.push_back({weight, i, 0, Move::with_mean});
            if (padding < weight) moves.push_back({padding, i, 0, Move::with_mean});
        }
        if (2 * weight < sum) continue;
        moves.push_back({0, i, 0, Move::halve});
        if (every_amount) {
            for (Weight amount = sum / 2 + 1; amount <= weight; ++amount)
                moves.push_back({amount, i, 0, Move::new_mean});
        } else {
            moves.push_back({weight, i, 0, Move::new_mean});
            if (half < weight) moves.push_back({half, i, 0, Move::new_mean});
        }
    }
}

} // namespace mincone

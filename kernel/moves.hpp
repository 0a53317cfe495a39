// The moves of the beam search. Each costs one cone and leaves a smaller problem of the same kind.
#pragma once

#include <algorithm>
#include <numeric>

#include "state.hpp"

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
    Weight divisor = sum >> std::countr_zero(sum);
    for (std::size_t i = 0; i + 1 < count && divisor > 1; ++i)
        divisor = std::gcd(divisor, items[i].weight);
    if (divisor == 1) return sum;
    for (std::size_t i = 0; i < count; ++i) items[i].weight /= divisor;
    return sum / divisor;
}

// `items` needs room for one more. Updates `count` and returns the new sum.
template <class Sink>
Weight apply(const Move &move, Sink &sink, typename Sink::Item *items, std::size_t &count,
             Weight sum) {
    auto &first = items[move.first];
    switch (move.kind) {
    case Move::pair:
        items[count++] = sink.average(first, items[move.second], 2 * move.amount);
        items[move.second].weight -= move.amount;
        if (items[move.second].weight == 0) items[move.second] = items[--count];
        first.weight -= move.amount;
        break;
    case Move::with_mean:
        items[count++] = sink.average(first, sink.mean(0), 2 * move.amount);
        first.weight -= move.amount;
        break;
    case Move::new_mean:
        if (2 * move.amount > sum) items[count++] = sink.mean(2 * move.amount - sum);
        sink.descend(first);
        first.weight -= move.amount;
        break;
    case Move::halve:
        for (std::size_t i = 0; i < count; ++i) items[i].weight *= 2;
        sink.descend(first);
        first.weight -= sum;
        break;
    }
    if (first.weight == 0) first = items[--count];
    // No other move can give coprime weights a common odd factor.
    return move.kind == Move::new_mean ? normalise(items, count) : remove_twos(items, count);
}

// Up to this many weights every pair is tried; beyond it, only neighbours.
inline constexpr std::size_t all_pairs_limit = 14;

inline void list_pairs(const Counter::Item *items, std::uint16_t count, std::vector<Move> &moves) {
    const auto add = [&](std::uint16_t i, std::uint16_t j) {
        moves.push_back({std::min(items[i].weight, items[j].weight), std::min(i, j), std::max(i, j),
                         Move::pair});
    };
    if (count <= all_pairs_limit) {
        for (std::uint16_t j = 1; j < count; ++j)
            for (std::uint16_t i = 0; i < j; ++i) add(i, j);
        return;
    }
    std::vector<std::uint16_t> order(count);
    std::iota(order.begin(), order.end(), std::uint16_t{0});
    std::stable_sort(order.begin(), order.end(), [&](auto i, auto j) {
        return reversed_less(items[i].weight, items[j].weight);
    });
    for (std::size_t i = 1; i < count; ++i) add(order[i - 1], order[i]);
    std::stable_sort(order.begin(), order.end(),
                     [&](auto i, auto j) { return items[i].weight < items[j].weight; });
    for (std::size_t i = 1; i < count; ++i) add(order[i - 1], order[i]);
}

// The moves that use up a weight or the padding; with `every_amount`, all the others too.
inline void list_moves(const Counter::Item *items, std::uint16_t count, Weight sum,
                       bool every_amount, std::vector<Move> &moves) {
    moves.clear();
    list_pairs(items, count, moves);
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

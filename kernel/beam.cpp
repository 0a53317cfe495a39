#include "beam.hpp"

#include <map>

#include "levels.hpp"
#include "moves.hpp"

namespace mincone {
namespace {

using Item = Counter::Item;

// The last move on the way to a state, and the step before it.
struct Step {
    Move move;
    std::size_t previous;
};
constexpr std::size_t root = SIZE_MAX;
constexpr std::size_t max_beam_weights = 2048;
// The weights that one level's states may hold, which keeps a wide beam under a gigabyte.
constexpr std::size_t max_pool = std::size_t{1} << 24;

struct State {
    Step step;
    std::size_t offset; // of its weights in the level's pool
    Weight sum;
    std::uint16_t count;
    int made;  // cones so far
    int score; // lower is better
    int size;  // of the representation that the greedy completes
};

// Hashes of the states of one level. A collision can only cost a state, never correctness.
class Seen {
  public:
    void reset(std::size_t expected) { slots_.assign(std::bit_ceil(2 * expected + 2), 0); }

    bool insert(const Item *items, std::size_t count) {
        std::uint64_t hash = 1;
        for (std::size_t i = 0; i < count; ++i) {
            const std::uint64_t mixed = items[i].weight * 0x9E3779B97F4A7C15;
            hash += (mixed ^ mixed >> 32) * 0xD6E8FEB86659FD93;
        }
        const std::size_t mask = slots_.size() - 1;
        std::size_t slot = hash >> 32 & mask;
        for (; slots_[slot] != 0; slot = (slot + 1) & mask)
            if (slots_[slot] == hash) return false;
        slots_[slot] = hash;
        return true;
    }

  private:
    std::vector<std::uint64_t> slots_;
};

// What one cone of the greedy's counts for, on the potential's scale.
constexpr int rollout_score = 10;

// The greedy is run on this many times the width.
constexpr std::size_t shortlist = 6;

int rollout(const Item *items, std::size_t count, std::vector<Item> &scratch) {
    scratch.resize(2 * count + 4);
    std::copy_n(items, count, scratch.data());
    Counter counter;
    Levels<Counter>(counter, scratch.data(), count, scratch.data() + count + 2).finish();
    return counter.size;
}

void keep_best(std::vector<State> &states, std::size_t limit) {
    if (states.size() <= limit) return;
    // The order is total, so every standard library keeps the same states in the same order.
    const auto better = [](const State &a, const State &b) {
        return a.score != b.score ? a.score < b.score : a.offset < b.offset;
    };
    const auto end = states.begin() + static_cast<std::ptrdiff_t>(limit);
    std::nth_element(states.begin(), end, states.end(), better);
    states.erase(end, states.end());
    std::sort(states.begin(), states.end(), better);
}

class Beam {
  public:
    Beam(std::size_t width, unsigned threads, const Atlas *atlas)
        : width_(width), threads_(threads), atlas_(atlas) {}

    // The moves to the state from which the atlas or the greedy finishes best.
    std::vector<Move> run(const std::vector<Builder::Item> &start, const Poll &poll) {
        for (const auto &item : start) pool_.push_back({item.weight});
        const Weight sum = sum_of(pool_.data(), pool_.size());
        if (from_atlas(pool_.data(), pool_.size(), sum)) return {};
        states_.push_back({{{}, root}, 0, sum, static_cast<std::uint16_t>(pool_.size()), 0, 0, 0});
        best_size_ = rollout(pool_.data(), pool_.size(), scratch_);
        groups_.assign(pool_.data(), pool_.size(), sum);
        const int floor = groups_.lower_bound();
        while (!states_.empty() && best_size_ > floor) {
            if (poll(static_cast<double>(states_[0].made) / best_size_)) break;
            expand();
            keep_best(states_, width_ * shortlist);
            rank();
            keep_best(states_, width_);
        }
        std::vector<Move> path;
        for (std::size_t at = best_; at != root; at = steps_[at].previous)
            path.push_back(steps_[at].move);
        std::reverse(path.begin(), path.end());
        return path;
    }

  private:
    int from_atlas(const Item *items, std::size_t count, Weight sum) const {
        if (count == 2) return ceil_log2(sum); // Theorem 20
        if (!atlas_ || !atlas_->covers(count, sum)) return 0;
        std::array<Item, Atlas::max_inputs> sorted;
        std::copy_n(items, count, sorted.begin());
        return Atlas::size(atlas_->find(sorted.data(), count, sum));
    }

    std::size_t remember(const Step &step) {
        steps_.push_back(step);
        return steps_.size() - 1;
    }

    void offer(const Step &step, int size) {
        if (size >= best_size_) return;
        best_size_ = size;
        best_ = remember(step);
    }

    void expand() {
        parents_.swap(states_);
        parent_pool_.swap(pool_);
        states_.clear();
        if (moves_.size() < parents_.size()) moves_.resize(parents_.size());
        std::size_t children = 0, room = 0, used = 0;
        for (std::size_t i = 0; i < parents_.size(); ++i) {
            const State &parent = parents_[i];
            const Item *items = &parent_pool_[parent.offset];
            if (parent.count > all_pairs_limit) groups_.assign(items, parent.count, parent.sum);
            // Partial amounts pay on small sums, and crowd out a narrow beam on many weights.
            list_moves(items, parent.count, parent.sum, groups_,
                       parent.sum <= 512 && parent.count <= (width_ < 256 ? 3 : 6), moves_[i]);
            children += moves_[i].size();
            room += moves_[i].size() * (parent.count + 1U);
            if (room > max_pool) parents_.resize(i + 1);
        }
        seen_.reset(children);
        if (pool_.size() < room) pool_.resize(room);
        for (std::size_t i = 0; i < parents_.size(); ++i) {
            const State &parent = parents_[i];
            const std::size_t previous = parent.made == 0 ? root : remember(parent.step);
            for (const Move &move : moves_[i]) {
                Item *items = &pool_[used];
                std::size_t count = parent.count;
                std::copy_n(&parent_pool_[parent.offset], count, items);
                Counter counter{parent.made};
                const Weight sum = apply(move, counter, items, count, parent.sum);
                const int made = counter.size;
                if (made + ceil_log2(sum) >= best_size_) continue;
                if (const int known = from_atlas(items, count, sum)) {
                    offer({move, previous}, made + known);
                    continue;
                }
                if (!seen_.insert(items, count)) continue;
                groups_.assign(items, count, sum);
                if (made + groups_.lower_bound() >= best_size_) continue;
                states_.push_back({{move, previous},
                                   used,
                                   sum,
                                   static_cast<std::uint16_t>(count),
                                   made,
                                   groups_.potential(),
                                   0});
                used += count;
            }
        }
    }

    void rank() {
        const auto score = [&](std::size_t begin, std::size_t end) {
            std::vector<Item> scratch;
            for (State &state : std::span(states_).subspan(begin, end - begin)) {
                state.size = state.made + rollout(&pool_[state.offset], state.count, scratch);
                state.score += rollout_score * state.size;
            }
        };
        run_sliced(states_.size() < 256 ? 1 : threads_, states_.size(), score);
        for (const State &state : states_) offer(state.step, state.size);
    }

    std::size_t width_;
    unsigned threads_;
    const Atlas *atlas_;
    std::vector<State> states_, parents_;
    std::vector<Item> pool_, parent_pool_, scratch_;
    std::vector<std::vector<Move>> moves_;
    std::vector<Step> steps_;
    Seen seen_;
    OddParts groups_;
    int best_size_ = 0;
    std::size_t best_ = root;
};

// The work that one unit of width costs.
Weight work_per_width(const Builder::Item *items, std::size_t count) {
    if (count > max_beam_weights) return max_sum;
    std::vector<Item> weights, scratch;
    for (std::size_t i = 0; i < count; ++i) weights.push_back({items[i].weight});
    const auto size = static_cast<Weight>(rollout(weights.data(), count, scratch));
    const std::size_t children = std::min(count * count / 2, best_pairs) + 2 * count;
    const Weight per_move =
        2 * count * count + children * (100 + 3 * count) + shortlist * size * 12;
    return (size + 2 - count) * per_move;
}

// Joins equal weights until all differ, or two are left.
void join_all_equals(Builder &builder) {
    std::multimap<Weight, Builder::Item, std::greater<>> kept;
    std::size_t count = builder.items.size();
    for (Builder::Item item : builder.items) {
        for (; count > 2 && kept.contains(item.weight); --count)
            item = builder.average(kept.extract(item.weight).mapped(), item, 2 * item.weight);
        kept.emplace(item.weight, item);
    }
    builder.items.clear();
    for (const auto &[weight, item] : kept) builder.items.push_back(item);
}

} // namespace

Cones beam_search(std::span<const Weight> weights, const BeamSettings &settings, const Atlas *atlas,
                  const Poll &poll) {
    Builder builder(weights);
    auto &items = builder.items;
    // The greedy takes the low bits of a problem too large for even one state a move.
    const auto too_large = [&](const Builder::Item *left, std::size_t count) {
        return work_per_width(left, count) / 2 > settings.work;
    };
    join_all_equals(builder);
    if (run_levels(builder, too_large)) return std::move(builder.cones);
    join_all_equals(builder);
    Weight sum = normalise(items.data(), items.size());
    const std::size_t width = std::clamp<Weight>(
        settings.work / work_per_width(items.data(), items.size()), 1, settings.max_width);
    for (const Move &move : Beam(width, settings.threads, atlas).run(items, poll)) {
        std::size_t count = items.size();
        items.emplace_back();
        sum = apply(move, builder, items.data(), count, sum);
        items.resize(count);
    }
    if (!(atlas && atlas->covers(items.size(), sum) && atlas->finish(builder)))
        finish_by_levels(builder);
    return std::move(builder.cones);
}

} // namespace mincone

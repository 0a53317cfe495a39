// Enumerates every rooted graph that a minimum configuration can have.
//
// Nodes are numbered breadth first from the mean. A child is a node or a "place": a use of some
// input, not yet said which. Each node is eliminated from the walk's linear system as soon as its
// children are chosen, without fractions (Bareiss), so a graph costs a few operations more than
// its parent. docs/exact.md proves that each rule below loses nothing.
#pragma once

#include <algorithm>
#include <atomic>

#include "state.hpp"

namespace mincone {

// Determinants stay at or below 2^15, so a sum of two products of them fits 32 bits.
inline constexpr unsigned max_nodes = 15;

using Flows = std::array<std::uint32_t, max_nodes + 1>;

// Hands out the subtrees below a fixed depth to threads, in enumeration order.
struct Tickets {
    std::atomic<std::size_t> next{0};
    std::atomic<std::size_t> last{SIZE_MAX}; // subtrees after this one are not needed
    std::atomic<bool> stop{false};
};

// A Visitor has:
//   bool promising(det, remaining nodes)  may a graph below this one still be of use?
//   bool fits(det, flows, places)         the same, given the flows found so far
//   bool accepts(det)                     is this final determinant of use?
//   void visit(graphs, det, flows, places)
template <class Visitor> class Graphs {
    using Word = std::uint32_t;
    static constexpr unsigned place = max_nodes; // as a child: a new place

    // After eliminating nodes 0..k-1: det times the chance that a walk from node i first leaves
    // them at node j, or at place p. Row `place` stays zero.
    struct Level {
        Word det, shift, inverse;
        unsigned seen, places;
        std::array<Flows, max_nodes + 1> to_node;  // [j][i]
        std::array<Flows, max_nodes + 1> to_place; // [i][p]

        // Exact division by det: a shift, then the odd part's inverse modulo 2^32.
        Word divide(Word value) const { return (value >> shift) * inverse; }
    };

  public:
    Graphs(unsigned nodes, unsigned min_places, Visitor &visitor, Tickets &tickets)
        : nodes_(nodes), min_places_(min_places), split_(std::min(nodes - 1, 5U)),
          visitor_(visitor), tickets_(tickets), levels_(nodes + 1) {
        levels_[0].det = levels_[0].inverse = levels_[0].seen = 1;
    }

    void run() {
        ticket_ = tickets_.next++;
        choose(0);
    }

    std::size_t count_subtrees() {
        ticket_ = SIZE_MAX;
        choose(0);
        return subtrees_;
    }

    std::size_t ticket() const { return ticket_; }

    // The graph being visited, with place p read as input labels[p] of `inputs`.
    Cones cones(const Flows &labels, Variable inputs) const {
        Cones cones(nodes_);
        unsigned places = 0;
        for (unsigned k = 0; k < nodes_; ++k)
            for (unsigned side = 0; side < 2; ++side) {
                const unsigned child = children_[k][side];
                cones[k][side] = child == place ? labels[places++] : inputs + child;
            }
        return cones;
    }

  private:
    void choose(unsigned k) {
        if (k == split_ && subtrees_++ != ticket_) return;
        if (tickets_.stop.load(std::memory_order_relaxed) ||
            (ticket_ != SIZE_MAX && ticket_ > tickets_.last.load(std::memory_order_relaxed)))
            return;
        if (k + 1 == nodes_) {
            choose_last(k);
        } else {
            const unsigned seen = levels_[k].seen;
            for (unsigned a = 0; a < seen; ++a) {
                if (a == k) continue;
                for (unsigned b = a + 1; b < seen; ++b)
                    if (b != k && !(banned_[k][a] >> b & 1)) extend(k, a, b, seen);
                extend(k, a, place, seen);
                extend(k, a, seen, seen + 1);
            }
            extend(k, seen, seen + 1, seen + 2);
            extend(k, seen, place, seen + 1);
            extend(k, place, place, seen);
        }
        if (k == split_) ticket_ = tickets_.next++;
    }

    void extend(unsigned k, unsigned a, unsigned b, unsigned seen) {
        // `place` shares its number with the first node too many; `seen` rules that node out.
        if (seen > nodes_ || seen == k + 1) return;
        const Level &from = levels_[k];
        Level &to = levels_[k + 1];
        const unsigned remaining = nodes_ - k - 1;
        to.seen = seen;
        to.places = from.places + (a == place) + (b == place);
        if (to.places + 2 * remaining - (nodes_ - seen) < min_places_) return;
        const Flows &entering = from.to_node[k];
        to.det = 2 * from.det - entering[a] - entering[b];
        if (to.det == 0 || !visitor_.promising(to.det, remaining)) return;
        to.shift = static_cast<Word>(std::countr_zero(to.det));
        const Word odd = to.det >> to.shift;
        to.inverse = (3 * odd) ^ 2; // right to five bits; each Newton step doubles that
        for (int step = 0; step < 3; ++step) to.inverse *= 2 - odd * to.inverse;
        for (unsigned j = k + 1; j < nodes_; ++j) {
            const Flows &column = from.to_node[j];
            const Word own = column[a] + column[b] + (a == j || b == j ? from.det : 0);
            for (unsigned i = 0; i < k; ++i)
                to.to_node[j][i] = from.divide(column[i] * to.det + entering[i] * own);
            to.to_node[j][k] = own;
        }
        children_[k] = {a, b};
        // Most graphs fail on their determinant, so the last level's flows wait until needed.
        if (remaining > 1) {
            update_places(k);
            if (!visitor_.fits(to.det, to.to_place[0], to.places)) return;
        }
        ban_repeats(k + 1);
        choose(k + 1);
    }

    // Pairs of nodes that would make node k the same point as another node.
    void ban_repeats(unsigned k) {
        banned_[k] = {};
        for (unsigned i = 0; i < k; ++i) {
            const auto [a, b] = children_[i];
            if (b == place) continue;
            banned_[k][a] |= 1U << b;
            if (a != k && b != k) continue;
            const unsigned other = a + b - k;
            banned_[k][std::min(i, other)] |= 1U << std::max(i, other);
        }
    }

    Flows own_places(unsigned k) const {
        const Level &from = levels_[k];
        const auto [a, b] = children_[k];
        Flows own;
        for (unsigned p = 0; p < own.size(); ++p)
            own[p] = from.to_place[a][p] + from.to_place[b][p];
        if (b == place) own[from.places] = from.det;
        if (a == place) own[from.places + 1] = from.det;
        return own;
    }

    Flows places_from(unsigned i, unsigned k, Word det, const Flows &own) const {
        const Level &from = levels_[k];
        Flows flows;
        for (unsigned p = 0; p < flows.size(); ++p)
            flows[p] = from.divide(from.to_place[i][p] * det + from.to_node[k][i] * own[p]);
        return flows;
    }

    void update_places(unsigned k) {
        Level &to = levels_[k + 1];
        to.to_place[k] = own_places(k);
        for (unsigned i = 0; i < k; ++i) to.to_place[i] = places_from(i, k, to.det, to.to_place[k]);
    }

    void choose_last(unsigned k) {
        const Level &from = levels_[k];
        const Flows &entering = from.to_node[k];
        bool ready = k == 0;
        const auto close = [&](unsigned a, unsigned b, unsigned places) {
            const Word det = 2 * from.det - entering[a] - entering[b];
            if (det == 0 || !visitor_.accepts(det)) return;
            if (!ready) update_places(k - 1);
            ready = true;
            children_[k] = {a, b};
            const Flows own = own_places(k);
            visitor_.visit(*this, det, k == 0 ? own : places_from(0, k, det, own), places);
        };
        if (from.places + 2 >= min_places_) close(place, place, from.places + 2);
        if (from.places + 1 >= min_places_)
            for (unsigned a = 0; a < k; ++a) close(a, place, from.places + 1);
        if (from.places >= min_places_)
            for (unsigned a = 0; a < k; ++a)
                for (unsigned b = a + 1; b < k; ++b)
                    if (!(banned_[k][a] >> b & 1)) close(a, b, from.places);
    }

    unsigned nodes_, min_places_, split_;
    Visitor &visitor_;
    Tickets &tickets_;
    std::vector<Level> levels_;
    std::array<std::array<unsigned, 2>, max_nodes> children_{};
    std::array<std::array<unsigned, max_nodes + 1>, max_nodes> banned_{};
    std::size_t subtrees_ = 0, ticket_ = 0;
};

} // namespace mincone

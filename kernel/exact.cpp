#include "exact.hpp"

#include <numeric>

#include "graphs.hpp"

namespace mincone {
namespace {

// Looks for a graph whose places can be grouped into the given weights.
class Matcher {
  public:
    Matcher(std::span<const Weight> weights, unsigned size, Tickets &tickets)
        : weights_(weights), tickets_(tickets), multiple_((std::size_t{1} << size) + 1),
          sum_(std::accumulate(weights.begin(), weights.end(), Weight{0})),
          heaviest_(*std::max_element(weights.begin(), weights.end())),
          lightest_(*std::min_element(weights.begin(), weights.end())) {
        for (Weight times = 1; times * sum_ < multiple_.size(); ++times)
            multiple_[times * sum_] = static_cast<std::uint16_t>(times);
    }

    bool promising(Weight det, unsigned remaining) const { return det << remaining >= sum_; }

    bool fits(Weight det, const Flows &flows, unsigned) const {
        return *std::max_element(flows.begin(), flows.end()) * sum_ <= heaviest_ * det;
    }

    bool accepts(std::uint32_t det) const { return multiple_[det] != 0; }

    void visit(const Graphs<Matcher> &graphs, std::uint32_t det, const Flows &flows,
               unsigned places) {
        const Weight times = multiple_[det];
        const auto [least, most] = std::minmax_element(flows.begin(), flows.begin() + places);
        if (*most > times * heaviest_ || *least > times * lightest_ || !cones.empty()) return;
        for (std::size_t i = 0; i < weights_.size(); ++i)
            room_[i] = static_cast<std::uint32_t>(times * weights_[i]);
        for (unsigned p = 0; p < places; ++p) {
            unsigned at = p;
            for (; at > 0 && flows[order_[at - 1]] < flows[p]; --at) order_[at] = order_[at - 1];
            order_[at] = p;
        }
        if (!assign(flows, 0, places)) return;
        cones = graphs.cones(labels_, static_cast<Variable>(weights_.size()));
        ticket = graphs.ticket();
        std::size_t last = tickets_.last;
        while (ticket < last && !tickets_.last.compare_exchange_weak(last, ticket)) {
        }
    }

    Cones cones;
    std::size_t ticket = SIZE_MAX;

  private:
    // Flows and room have the same total, so placing every flow fills every input exactly.
    bool assign(const Flows &flows, unsigned done, unsigned places) {
        if (done == places) return true;
        const unsigned p = order_[done];
        for (Variable i = 0; i < weights_.size(); ++i) {
            if (room_[i] < flows[p]) continue;
            if (std::find(room_.begin(), room_.begin() + i, room_[i]) != room_.begin() + i)
                continue;
            room_[i] -= flows[p];
            labels_[p] = i;
            if (assign(flows, done + 1, places)) return true;
            room_[i] += flows[p];
        }
        return false;
    }

    std::span<const Weight> weights_;
    Tickets &tickets_;
    std::vector<std::uint16_t> multiple_; // det / sum where that is whole, else 0
    Weight sum_, heaviest_, lightest_;
    Flows room_{}, labels_{}, order_{};
};

} // namespace

Outcome search_size(std::span<const Weight> weights, unsigned size, unsigned threads,
                    const Poll &poll) {
    if (size < 1 || size > max_nodes) throw std::invalid_argument("size out of range");
    const Weight sum = std::accumulate(weights.begin(), weights.end(), Weight{0});
    if (weights.size() > size + 1 || sum > Weight{1} << size) return {{}, true};
    const auto inputs = static_cast<unsigned>(weights.size());
    Tickets tickets;
    std::vector<Matcher> matchers(threads, Matcher(weights, size, tickets));
    const auto subtrees = Graphs(size, inputs, matchers[0], tickets).count_subtrees();
    run_polled(
        threads, [&](unsigned index) { Graphs(size, inputs, matchers[index], tickets).run(); },
        [&] { return static_cast<double>(tickets.next) / static_cast<double>(subtrees + threads); },
        poll, tickets.stop);
    const auto first = std::min_element(matchers.begin(), matchers.end(),
                                        [](auto &a, auto &b) { return a.ticket < b.ticket; });
    return {first->cones, !tickets.stop};
}

} // namespace mincone

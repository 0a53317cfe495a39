#include <numeric>
#include <unordered_map>

#include "exact.hpp"
#include "graphs.hpp"

namespace mincone {
namespace {

// Ten flows of ten bits each must fit a key.
constexpr unsigned max_sweep_size = 9;

struct Witness {
    std::size_t ticket;
    Atlas::Entry entry;
};

// Groups each graph's places in every way, and keeps the first graph that gives each tuple.
class Recorder {
    using Key = std::array<std::uint64_t, 2>;
    struct Group {
        Weight weight;
        unsigned label;
    };

  public:
    Recorder(const Atlas &atlas, unsigned size)
        : atlas_(atlas), cache_bits_(2 * size + 6), cache_(std::size_t{1} << cache_bits_),
          side_((std::size_t{1} << size) + 1), gcd_(side_ * side_), known_(atlas.entries.size()) {
        for (std::size_t a = 0; a < side_; ++a)
            for (std::size_t b = 0; b < side_; ++b)
                gcd_[a * side_ + b] = static_cast<std::uint16_t>(std::gcd(a, b));
        for (std::size_t i = 0; i < known_.size(); ++i) known_[i] = atlas.entries[i][0] != 0;
    }

    bool promising(Weight, unsigned) const { return true; }
    bool fits(Weight, const Flows &, unsigned) const { return true; }
    bool accepts(std::uint32_t) const { return true; }

    void visit(const Graphs<Recorder> &graphs, std::uint32_t det, const Flows &flows,
               unsigned places) {
        if (repeated(flows, places)) return;
        graphs_ = &graphs;
        flows_ = flows;
        det_ = det;
        places_ = places;
        group(0, 0);
    }

    std::unordered_map<std::size_t, Witness> witnesses;

  private:
    // The cache holds whole keys: it may forget flows, but never mistakes them for others.
    bool repeated(Flows flows, unsigned places) {
        for (unsigned i = 1; i < places; ++i)
            for (unsigned j = i; j > 0; --j) {
                const auto low = std::min(flows[j - 1], flows[j]);
                flows[j] += flows[j - 1] - low;
                flows[j - 1] = low;
            }
        Key key{};
        for (unsigned p = 0; p < places; ++p) key[p & 1] = key[p & 1] << 10 | flows[p];
        const auto hash = (key[0] * 0x9E3779B97F4A7C15 + key[1]) * 0xD6E8FEB86659FD93;
        return std::exchange(cache_[hash >> (64 - cache_bits_)], key) == key;
    }

    void group(unsigned p, unsigned groups) {
        if (p == places_) return record(groups);
        for (unsigned label = 0; label <= groups && label < Atlas::max_inputs; ++label) {
            labels_[p] = label;
            sums_[label] += flows_[p];
            group(p + 1, groups + (label == groups));
            sums_[label] -= flows_[p];
        }
    }

    void record(unsigned count) {
        std::uint32_t divisor = det_;
        for (unsigned i = 0; i < count; ++i) divisor = gcd_[divisor * side_ + sums_[i]];
        if (!atlas_.covers(count, det_ / divisor)) return;
        std::array<Group, Atlas::max_inputs> groups;
        for (unsigned i = 0; i < count; ++i) groups[i] = {sums_[i] / divisor, i};
        Atlas::sort_descending(groups.data(), count);
        const std::size_t index = atlas_.rank(groups.data(), count, det_ / divisor);
        if (known_[index]) return;
        known_[index] = true;
        Flows position{}, inputs{};
        for (unsigned i = 0; i < count; ++i) position[groups[i].label] = i;
        for (unsigned p = 0; p < places_; ++p) inputs[p] = position[labels_[p]];
        witnesses[index] = {graphs_->ticket(), Atlas::encode(graphs_->cones(inputs, count))};
    }

    const Atlas &atlas_;
    unsigned cache_bits_;
    std::vector<Key> cache_;
    std::size_t side_;
    std::vector<std::uint16_t> gcd_;
    std::vector<bool> known_;
    const Graphs<Recorder> *graphs_ = nullptr;
    Flows flows_{}, labels_{}, sums_{};
    std::uint32_t det_ = 0;
    unsigned places_ = 0;
};

} // namespace

bool sweep(Atlas &atlas, unsigned size, unsigned threads, const Poll &poll) {
    if (size < 2 || size > max_sweep_size) throw std::invalid_argument("size out of range");
    constexpr auto places = static_cast<unsigned>(Atlas::min_inputs);
    Tickets tickets;
    std::vector<Recorder> recorders;
    for (unsigned index = 0; index < threads; ++index) recorders.emplace_back(atlas, size);
    const auto subtrees = Graphs(size, places, recorders[0], tickets).count_subtrees();
    run_polled(
        threads, [&](unsigned index) { Graphs(size, places, recorders[index], tickets).run(); },
        [&] { return static_cast<double>(tickets.next) / static_cast<double>(subtrees + threads); },
        poll, tickets.stop);
    if (tickets.stop) return false;
    // The earliest subtree wins, so the atlas does not depend on how the threads shared the work.
    auto &merged = recorders[0].witnesses;
    for (unsigned index = 1; index < threads; ++index)
        for (const auto &[rank, witness] : recorders[index].witnesses) {
            auto &kept = merged.try_emplace(rank, witness).first->second;
            if (witness.ticket < kept.ticket) kept = witness;
        }
    for (const auto &[rank, witness] : merged) atlas.entries[rank] = witness.entry;
    return true;
}

} // namespace mincone

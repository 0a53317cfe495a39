// The one file that knows Python. Every search runs without the GIL.
#include <nanobind/nanobind.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/vector.h>

#include <numeric>

#include "beam.hpp"
#include "forest.hpp"
#include "graphs.hpp"
#include "lattice.hpp"
#include "levels.hpp"
#include "power_two.hpp"
#include "sweep.hpp"

namespace nb = nanobind;
using namespace nb::literals;
using namespace mincone;

namespace {

using Weights = std::vector<Weight>;

void check(const Weights &weights) {
    if (weights.size() < 2 || weights.size() > 1U << 24)
        throw std::invalid_argument("the kernel takes 2 to 2^24 weights");
    Weight sum = 0, divisor = 0;
    for (const Weight weight : weights) {
        if (weight == 0 || weight > max_sum - sum)
            throw std::invalid_argument(
                "the kernel takes positive weights that sum to 2^62 at most");
        sum += weight;
        if (divisor != 1) divisor = std::gcd(divisor, weight);
    }
    if (divisor != 1) throw std::invalid_argument("the kernel takes coprime weights");
}

nb::list to_python(const Cones &cones, std::size_t inputs) {
    nb::list list;
    for (std::size_t k = 0; k < cones.size(); ++k)
        list.append(nb::make_tuple(cones[k][0], cones[k][1], inputs + k));
    return list;
}

// Runs search(poll) without the GIL, taking it every few milliseconds to answer signals and to
// call `callback`. An exception from either stops the search and is raised here.
template <class Search> auto released(nb::handle callback, Search search) {
    using Clock = std::chrono::steady_clock;
    auto last = Clock::now();
    const Poll poll = [&](double fraction) {
        if (Clock::now() - last < std::chrono::milliseconds(5)) return false;
        nb::gil_scoped_acquire acquire;
        if (PyErr_CheckSignals() != 0) throw nb::python_error();
        const bool stop = !callback.is_none() && nb::cast<bool>(callback(fraction));
        last = Clock::now();
        return stop;
    };
    nb::gil_scoped_release release;
    return search(poll);
}

Cones by_levels(const Weights &weights) {
    Builder builder(weights);
    finish_by_levels(builder);
    return std::move(builder.cones);
}

Cones or_power_two(Cones cones, const Weights &weights, Weight work) {
    Cones other = greedy_power_two(weights, work);
    return std::move(!other.empty() && other.size() < cones.size() ? other : cones);
}

std::size_t rank_of(const Atlas &atlas, const Weights &weights) {
    check(weights);
    std::vector<Counter::Item> items;
    for (const Weight weight : weights) items.push_back({weight});
    const Weight sum = sum_of(items.data(), items.size());
    if (!atlas.covers(items.size(), sum) || !std::is_sorted(weights.rbegin(), weights.rend()))
        throw std::invalid_argument("the weights are outside the atlas or not in descending order");
    return atlas.rank(items.data(), items.size(), sum);
}

void bind_atlas(nb::module_ &module) {
    nb::class_<Atlas>(module, "Atlas")
        .def(nb::init<Atlas::Sums>())
        .def("load",
             [](Atlas &atlas, const nb::bytes &data) { atlas.load({data.c_str(), data.size()}); })
        .def("dump",
             [](const Atlas &atlas) {
                 const std::string data = atlas.dump();
                 return nb::bytes(data.data(), data.size());
             })
        .def("get",
             [](const Atlas &atlas, const Weights &weights) {
                 const auto &entry = atlas.entries[rank_of(atlas, weights)];
                 return to_python(Atlas::decode(entry), weights.size());
             })
        .def("put", [](Atlas &atlas, const Weights &weights, const Cones &children) {
            atlas.entries[rank_of(atlas, weights)] = Atlas::encode(children);
        });
}

nb::tuple forest(const std::vector<std::array<Weight, 3>> &start, bool spare, Weight work,
                 nb::handle callback) {
    std::vector<Tree> trees;
    for (const auto &[odd, balance, largest] : start) {
        if (odd % 2 == 0 || (balance | largest) == 0 || (balance | largest) >= max_sum)
            throw std::invalid_argument("a tree needs an odd part, and a root or a leaf");
        trees.push_back({odd, balance, largest});
    }
    if (trees.empty() || trees.size() > 256)
        throw std::invalid_argument("the kernel takes 1 to 256 trees");
    const Forest found =
        released(callback, [&](const Poll &poll) { return find_forest(trees, spare, work, poll); });
    if (!found.feeds) return nb::make_tuple(nb::none(), found.complete, found.work_left);
    nb::list feeds;
    for (const auto &[from, to, leaf] : *found.feeds) feeds.append(nb::make_tuple(from, to, leaf));
    return nb::make_tuple(feeds, found.complete, found.work_left);
}

nb::tuple lattice_set(std::vector<LatticePoint> points, std::size_t vertices, std::size_t most,
                      std::uint64_t work, nb::handle callback) {
    if (vertices < 2 || vertices >= points.size() || points.size() > max_lattice_points ||
        most > max_lattice_size)
        throw std::invalid_argument("the kernel takes vertices, a point, and 2^15 points at most");
    for (const LatticePoint &point : points)
        if (point.size() != points[0].size() ||
            std::ranges::any_of(point, [](std::int32_t x) { return x < 0 || x > 1 << 28; }))
            throw std::invalid_argument("the kernel takes coordinates from 0 to 2^28");
    const Lattice lattice{std::move(points), vertices};
    const LatticeSet found = released(
        callback, [&](const Poll &poll) { return find_lattice_set(lattice, most, work, poll); });
    return nb::make_tuple(found.members.value_or(std::vector<std::size_t>{}), found.complete);
}

} // namespace

NB_MODULE(_kernel, module) {
    module.attr("MAX_SUM") = max_sum;
    module.attr("MAX_EXACT_SIZE") = max_nodes;
    bind_atlas(module);
    module.def("forest", forest, "trees"_a, "spare"_a, "work"_a, "poll"_a.none());
    module.def("lattice_set", lattice_set);

    module.def("fast", [](const Weights &weights, Weight compare_work) {
        check(weights);
        const Cones cones = released(nb::none(), [&](const Poll &) {
            return or_power_two(by_levels(weights), weights, compare_work);
        });
        return to_python(cones, weights.size());
    });

    module.def(
        "beam",
        [](const Weights &weights, const Atlas *atlas, Weight work, std::size_t max_width,
           Weight compare_work, unsigned threads, nb::handle callback) {
            check(weights);
            const BeamSettings settings{work, std::max<std::size_t>(max_width, 1),
                                        std::max(threads, 1U)};
            const Cones cones = released(callback, [&](const Poll &poll) {
                return or_power_two(beam_search(weights, settings, atlas, poll), weights,
                                    compare_work);
            });
            return to_python(cones, weights.size());
        },
        "weights"_a, "atlas"_a.none(), "work"_a, "max_width"_a, "compare_work"_a, "threads"_a,
        "poll"_a.none());

    module.def(
        "sweep",
        [](const std::vector<Weights> &tuples, unsigned size, unsigned threads,
           nb::callable callback, std::size_t part, std::size_t parts) {
            for (const Weights &weights : tuples) {
                check(weights);
                if (weights.size() != tuples[0].size() ||
                    !std::is_sorted(weights.rbegin(), weights.rend()))
                    throw std::invalid_argument("a sweep takes descending tuples of one length");
            }
            const Swept swept = released(callback, [&](const Poll &poll) {
                return sweep(tuples, size, {part, parts}, std::max(threads, 1U), poll);
            });
            nb::list found;
            for (const Cones &cones : swept.cones) found.append(to_python(cones, tuples[0].size()));
            return nb::make_tuple(found, swept.complete);
        },
        "tuples"_a, "size"_a, "threads"_a, "poll"_a, "part"_a = 0, "parts"_a = 1);
}

// Stopping long searches and running them on several threads.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <future>
#include <vector>

namespace mincone {

// Called on the caller's thread with the fraction done; returns true to stop the search.
using Poll = std::function<bool(double)>;

// Runs work(thread index) on `threads` threads while the caller polls.
// The workers are expected to return soon after `stop` is set.
template <class Work, class Fraction>
void run_polled(unsigned threads, Work work, Fraction fraction, const Poll &poll,
                std::atomic<bool> &stop) {
    std::vector<std::future<void>> workers;
    try {
        for (unsigned index = 0; index < threads; ++index)
            workers.push_back(std::async(std::launch::async, work, index));
        for (auto &worker : workers) {
            while (worker.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready)
                if (!stop && poll(fraction())) stop = true;
            worker.get();
        }
    } catch (...) {
        stop = true;
        throw;
    }
}

// Runs work(begin, end) over 0..count in one slice per thread, the caller's included.
template <class Work> void run_sliced(unsigned threads, std::size_t count, Work work) {
    std::vector<std::future<void>> workers;
    for (unsigned index = 1; index < threads; ++index)
        workers.push_back(std::async(std::launch::async, work, count * index / threads,
                                     count * (index + 1) / threads));
    work(std::size_t{0}, count / threads);
    for (auto &worker : workers) worker.get();
}

} // namespace mincone

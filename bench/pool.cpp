// The pool beside other allocators, for `make bench-pool`.
//
//     bench table      speed over std::allocator on each workload
//     bench batch      data for plot/pool-batch.gp
//     bench vectors    data for plot/pool-vectors.gp
//
// Contenders take turns in a shuffled order, so that drift and order favour none of them.
#include <algorithm>
#include <array>
#include <chrono>
#include <cstdio>
#include <list>
#include <map>
#include <memory_resource>
#include <numeric>
#include <random>
#include <string_view>
#include <vector>

#include <ext/pool_allocator.h>
#include <malloc.h>

#include "pool/pool_allocator.hpp"

namespace {

using samples = std::vector<double>;

template <class Work>
double seconds_for(Work work) {
    const auto start = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

void require(bool condition) {
    if (!condition) {
        std::fputs("bench-pool: a container lost its contents\n", stderr);
        std::exit(EXIT_FAILURE);
    }
}

double quantile(samples values, double share) {
    std::sort(values.begin(), values.end());
    return values[static_cast<std::size_t>(share * static_cast<double>(values.size() - 1) + 0.25)];
}

std::vector<std::size_t> shuffled_turns(std::size_t contenders) {
    static std::mt19937 random;
    std::vector<std::size_t> turns(contenders);
    std::iota(turns.begin(), turns.end(), 0);
    std::shuffle(turns.begin(), turns.end(), random);
    return turns;
}

// ---- Workloads: `run<Allocator>()` returns the seconds that it took ----

template <int Length, int Repeats>
struct lists {
    template <template <class> class Allocator>
    static double run() {
        return seconds_for([] {
            std::list<int, Allocator<int>> list;
            for (int repeat = 0; repeat < Repeats; repeat++) {
                for (int i = 0; i < Length; i++)
                    list.push_back(i);
                require(list.front() == 0 && list.back() == Length - 1);
                list.clear();
            }
        });
    }
};

struct maps {
    template <template <class> class Allocator>
    static double run() {
        return seconds_for([] {
            for (int repeat = 0; repeat < 400; repeat++) {
                std::map<int, int, std::less<>, Allocator<std::pair<const int, int>>> map;
                for (int i = 0; i < 100; i++)
                    map[i] = repeat;
                require(map.size() == 100 && map.begin()->second == repeat);
            }
        });
    }
};

struct point {
    int x;
    int y;
    bool operator==(const point &other) const {
        return x == other.x && y == other.y;
    }
};

struct phases {
    double create = 0;
    double resize = 0;
    double destroy = 0;
};

// Vectors of random lengths. Each starts with its own mark, and the rest is zero.
template <class T, template <class> class Allocator, bool WithValue>
class vector_set {
public:
    void create(std::size_t count) {
        vectors_.resize(count);
        for (std::size_t i = 0; i < count; i++) {
            resize(i);
            vectors_[i].front() = mark(i);
        }
    }

    void resize_at_random() {
        for (std::size_t i = 0; i < vectors_.size(); i++)
            resize(random_() % vectors_.size());
    }

    void check() const {
        static const std::vector<T> zeros(longest);
        for (std::size_t i = 0; i < vectors_.size(); i++) {
            const inner &items = vectors_[i];
            require(items.front() == mark(i));
            require(std::memcmp(items.data() + 1, zeros.data(), (items.size() - 1) * sizeof(T)) ==
                    0);
        }
    }

    void destroy() {
        vectors_.clear();
    }

private:
    static constexpr std::size_t longest = 10000;

    static T mark(std::size_t index) {
        if constexpr (std::is_same_v<T, point>)
            return {static_cast<int>(index), 1};
        else
            return static_cast<int>(index) + 1;
    }

    // The two overloads take different paths through the standard library.
    void resize(std::size_t index) {
        const std::size_t length = 1 + random_() % longest;
        if constexpr (WithValue)
            vectors_[index].resize(length, T{});
        else
            vectors_[index].resize(length);
    }

    using inner = std::vector<T, Allocator<T>>;
    std::vector<inner, Allocator<inner>> vectors_;
    std::minstd_rand random_{sizeof(T)};
};

// Half of the vectors hold ints, and half hold points.
template <template <class> class Allocator, bool WithValue = false>
phases vector_phases(std::size_t count) {
    vector_set<int, Allocator, WithValue> ints;
    vector_set<point, Allocator, WithValue> points;
    phases spent;
    spent.create = seconds_for([&] { ints.create(count / 2), points.create(count / 2); });
    spent.resize = seconds_for([&] { ints.resize_at_random(), points.resize_at_random(); });
    ints.check();
    points.check();
    spent.destroy = seconds_for([&] { ints.destroy(), points.destroy(); });
    return spent;
}

template <bool WithValue>
struct vectors {
    template <template <class> class Allocator>
    static double run() {
        return seconds_for([] { vector_phases<Allocator, WithValue>(10000); });
    }
};

// With std::allocator the copy is one memmove. With any other, libstdc++ copies byte by byte.
struct copies {
    template <template <class> class Allocator>
    static double run() {
        using bytes = std::vector<char, Allocator<char>>;
        const bytes original(10000, 'x');
        const bytes *const volatile source = &original; // or the compiler would skip the copy
        return seconds_for([&] {
            for (int repeat = 0; repeat < 1000; repeat++) {
                const bytes copy = *source; // NOLINT(performance-unnecessary-copy-initialization)
                const char *const volatile data = copy.data();
                require(data[repeat] == 'x');
            }
        });
    }
};

// ---- The table ----

template <class T>
using pmr_allocator = std::pmr::polymorphic_allocator<T>;

template <class Workload>
void print_row(const char *name, const char *target, std::size_t rounds) {
    std::pmr::unsynchronized_pool_resource resource;
    std::pmr::set_default_resource(&resource);
    const std::array<double (*)(), 4> contenders = {
        Workload::template run<std::allocator>, Workload::template run<heaplab::pool_allocator>,
        Workload::template run<__gnu_cxx::__pool_alloc>, Workload::template run<pmr_allocator>};
    for (const auto warm_up : contenders)
        warm_up();
    std::array<samples, contenders.size()> times;
    for (std::size_t round = 0; round < rounds; round++)
        for (const std::size_t who : shuffled_turns(contenders.size()))
            times[who].push_back(contenders[who]());
    std::pmr::set_default_resource(nullptr);

    std::printf("%-22s %7.2f %7s", name, 1e3 * quantile(times[0], 0.5), target);
    for (std::size_t who = 1; who < contenders.size(); who++) {
        samples ratios(rounds);
        std::transform(times[0].begin(), times[0].end(), times[who].begin(), ratios.begin(),
                       std::divides<>());
        std::printf("   %.3f (%.3f-%.3f)", quantile(ratios, 0.5), quantile(ratios, 0.25),
                    quantile(ratios, 0.75));
    }
    std::puts("");
    std::fflush(stdout);
}

void print_table() {
    std::puts(
        "Speed over std::allocator: the median of interleaved rounds, and their quartiles.\n");
    std::printf("%-22s %7s %7s   %-19s   %-19s   %s\n", "workload", "std, ms", "target",
                "heaplab pool", "__pool_alloc", "pmr unsync. pool");
    print_row<lists<5000, 20>>("list of 5,000 ints", "3.00", 100);
    print_row<lists<500000, 1>>("list of 500,000 ints", "-", 20);
    print_row<maps>("maps of 100 entries", "1.25", 100);
    print_row<vectors<false>>("10,000 vectors *", "0.97", 30);
    print_row<vectors<true>>("... resize(n, value) *", "-", 10);
    print_row<copies>("copy 10,000 chars *", "-", 30);
    std::puts("\n* Nearly all of these are over 128 bytes: they bypass the pool and go to malloc.");
}

// ---- The figures' data ----

// The batch matters only while the pool grows, so every run starts from an empty one.
void print_batch_data() {
    using workload = lists<5000, 1>;
    constexpr std::array<std::size_t, 9> batches = {0, 1, 2, 4, 8, 12, 16, 20, 24}; // 0: std
    constexpr int runs = 40, lists_per_run = 50;
    std::array<samples, batches.size()> times;
    for (std::size_t run = 0; run <= runs; run++)
        for (const std::size_t who : shuffled_turns(batches.size())) {
            double total = 0;
            for (int i = 0; i < lists_per_run; i++) {
                heaplab_pool_trim();
                total += heaplab_pool_set_batch(batches[who])
                             ? workload::run<heaplab::pool_allocator>()
                             : workload::run<std::allocator>();
            }
            if (run > 0) // the first is a warm-up
                times[who].push_back(1e6 * total / lists_per_run);
        }
    std::puts("# batch (0 is std::allocator), then microseconds a list: minimum, mean, maximum");
    for (std::size_t who = 0; who < batches.size(); who++)
        std::printf("%zu %.2f %.2f %.2f\n", batches[who], quantile(times[who], 0),
                    std::accumulate(times[who].begin(), times[who].end(), 0.0) / runs,
                    quantile(times[who], 1));
}

void print_medians(const std::vector<phases> &runs) {
    for (const auto phase : {&phases::create, &phases::resize, &phases::destroy}) {
        samples times(runs.size());
        std::transform(runs.begin(), runs.end(), times.begin(),
                       [&](const phases &run) { return run.*phase; });
        std::printf(" %.3f", 1e3 * quantile(times, 0.5));
    }
}

void print_vector_data() {
    constexpr std::array<std::size_t, 5> counts = {1000, 5000, 10000, 20000, 30000};
    const std::array contenders = {vector_phases<std::allocator>,
                                   vector_phases<heaplab::pool_allocator>};
    vector_phases<std::allocator>(counts.back()); // a warm-up
    std::array<std::vector<phases>, 2 * counts.size()> runs;
    for (int round = 0; round < 7; round++)
        for (const std::size_t turn : shuffled_turns(runs.size()))
            runs[turn].push_back(contenders[turn % 2](counts[turn / 2]));
    std::puts(
        "# vectors, then ms to create, resize and delete: with std::allocator, with the pool");
    for (std::size_t i = 0; i < counts.size(); i++) {
        std::printf("%zu", counts[i]);
        print_medians(runs[2 * i]);
        print_medians(runs[2 * i + 1]);
        std::puts("");
    }
}

} // namespace

int main(int argc, char **argv) { // NOLINT(bugprone-exception-escape): let it end the run
#ifdef __GLIBC__
    // Keep freed memory in the process, or the kernel's page faults would be most of every time.
    mallopt(M_TRIM_THRESHOLD, -1);
    mallopt(M_MMAP_MAX, 0);
#endif
    const std::string_view part = argc == 2 ? argv[1] : "";
    if (part == "table") {
        print_table();
    } else if (part == "batch") {
        print_batch_data();
    } else if (part == "vectors") {
        print_vector_data();
    } else {
        std::fputs("usage: bench table|batch|vectors\n", stderr);
        return 2;
    }
    return 0;
}

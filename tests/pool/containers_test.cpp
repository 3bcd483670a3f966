// The three C++ allocators in the standard containers.
#include <deque>
#include <list>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <thread>
#include <unordered_map>
#include <vector>

#include "pool/pool_allocator.hpp"
#include "tests/pool/source.h"

using heaplab::arena_allocator;
using heaplab::malloc_allocator;
using heaplab::pool_allocator;

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a template
#define RUN_EACH(test)                                                                             \
    (RUN(test<malloc_allocator>), RUN(test<pool_allocator>), RUN(test<arena_allocator>), reset())
// NOLINTEND(bugprone-macro-parentheses)

namespace {

void reset() {
    heaplab_arena_trim(heaplab_arena_default());
    source_reset();
}

template <class Error, class Work>
bool throws(Work work) {
    try {
        work();
    } catch (const Error &) {
        return true;
    }
    return false;
}

// Counts its instances, and throws from the copy that `fuse` counts down to.
struct fragile {
    static int alive;
    static int fuse;
    int value;
    explicit fragile(int initial) : value(initial) {
        alive++;
    }
    fragile(const fragile &other) : value(other.value) {
        if (--fuse == 0)
            throw std::domain_error("copy");
        alive++;
    }
    fragile &operator=(const fragile &) = default;
    ~fragile() {
        alive--;
    }
};
int fragile::alive = 0;
int fragile::fuse = 0;

template <template <class> class A>
void use_every_container() {
    using entry = std::pair<const int, fragile>;
    const fragile seven(7);
    std::vector<fragile, A<fragile>> vector;
    std::list<fragile, A<fragile>> list;
    std::deque<fragile, A<fragile>> deque;
    std::map<int, fragile, std::less<>, A<entry>> map;
    std::unordered_map<int, fragile, std::hash<int>, std::equal_to<>, A<entry>> hash;
    std::basic_string<char, std::char_traits<char>, A<char>> text;
    for (int i = 0; i < 40; i++) {
        vector.push_back(seven);
        list.push_back(seven);
        deque.push_front(seven);
        map.emplace(i, seven);
        hash.emplace(i, seven);
        text += "seven ";
    }
    auto copy = map;
    copy.erase(3);
    map = std::move(copy);
    const auto shared = std::allocate_shared<fragile>(A<fragile>(), seven);
    CHECK(fragile::alive == 1 + 5 * 40 && shared->value == 7 && text.rfind("seven") == 234);
    CHECK(vector[39].value == 7 && list.back().value == 7 && deque[39].value == 7);
    CHECK(map.at(39).value == 7 && map.count(3) == 0 && hash.at(39).value == 7);
}

template <template <class> class A>
void containers_survive_failing_the_nth_allocation() {
    reset();
    use_every_container<A>();
    const size_t calls = source.calls;
    CHECK(calls > 0);
    for (size_t nth = 1; nth <= calls; nth++) {
        reset();
        source_fail(nth, SIZE_MAX / 2);
        // The pool alone can do without a chunk, by raiding.
        CHECK(throws<std::bad_alloc>(use_every_container<A>) ||
              (std::is_same<A<int>, pool_allocator<int>>::value && nth > 1));
        CHECK(fragile::alive == 0);
        reset();
        source_fail(nth, 3);
        heaplab::set_oom_handler([] {});
        use_every_container<A>();
    }
}

template <template <class> class A>
void containers_survive_a_throw_from_the_nth_constructor() {
    int nth = 0;
    do {
        reset();
        CHECK(fragile::alive == 0);
        fragile::fuse = ++nth;
    } while (throws<std::domain_error>(use_every_container<A>));
    fragile::fuse = 0;
    CHECK(nth > 200);
}

template <template <class> class A>
void uninitialized_algorithms_clean_up_after_a_throw() {
    A<fragile> allocator;
    fragile *const from = allocator.allocate(5), *const to = allocator.allocate(5);
    allocator.construct(from, 9);
    std::uninitialized_fill_n(from + 1, 4, from[0]);
    fragile::fuse = 3;
    CHECK(throws<std::domain_error>([&] { std::uninitialized_copy(from, from + 5, to); }));
    fragile::fuse = 5;
    CHECK(throws<std::domain_error>([&] { std::uninitialized_fill(to, to + 5, from[0]); }));
    CHECK(fragile::alive == 5);
    std::uninitialized_copy(from, from + 5, to);
    for (int i = 0; i < 5; i++) {
        CHECK(to[i].value == 9);
        allocator.destroy(from + i);
        allocator.destroy(to + i);
    }
    CHECK(fragile::alive == 0);
    allocator.deallocate(from, 5);
    allocator.deallocate(to, 5);
}

template <size_t Alignment>
struct alignas(Alignment) aligned {
    char byte;
};

template <template <class> class A, size_t Alignment>
void check_alignment() {
    A<aligned<Alignment>> allocator;
    aligned<Alignment> *arrays[10];
    char *odd[10];
    heaplab_pool_set_batch(1);
    for (size_t count = 0; count < 10; count++) {
        odd[count] = A<char>().allocate(8);
        CHECK(is_aligned(arrays[count] = allocator.allocate(count), Alignment));
        memset(arrays[count], 1, count * Alignment);
    }
    for (size_t count = 0; count < 10; count++) {
        allocator.deallocate(arrays[count], count);
        A<char>().deallocate(odd[count], 8);
    }
}

template <template <class> class A>
void over_aligned_types_and_empty_arrays_are_aligned() {
    check_alignment<A, 16>();
    check_alignment<A, 64>();
    check_alignment<A, 4096>();
}

template <template <class> class A>
void failures_throw() {
    reset();
    A<std::uint64_t> allocator;
    CHECK(allocator.max_size() == PTRDIFF_MAX / 8);
    CHECK(throws<std::bad_array_new_length>([&] { allocator.allocate(allocator.max_size() + 1); }));
    CHECK(throws<std::bad_array_new_length>([&] { allocator.allocate(SIZE_MAX / 8 + 2); }));
    source_run_dry();
    CHECK(throws<std::bad_alloc>([&] { allocator.allocate(1); }));
    heaplab::set_oom_handler([] { throw std::length_error("from the handler"); });
    CHECK(throws<std::length_error>([&] { allocator.allocate(1); }));
}

template <template <class> class A>
struct tree {
    std::vector<tree, A<tree>> children; // of a type that is still incomplete
};

template <template <class> class A>
void rebound_allocators_are_equal() {
    using traits = std::allocator_traits<A<void>>;
    static_assert(std::is_same<typename traits::template rebind_alloc<long>, A<long>>::value, "");
    static_assert(traits::is_always_equal::value == std::is_empty<A<void>>::value, "");
    A<int> ints;
    const A<void> rebound(ints);
    CHECK(ints == rebound && !(ints != rebound));
    A<int>(rebound).deallocate(ints.allocate(3), 3);
    tree<A> root;
    root.children.resize(2);
}

template <class A>
void check_reallocate() {
    A allocator;
    auto *array = allocator.reallocate(nullptr, 0, 1);
    array->byte = 'x';
    array = allocator.reallocate(array, 1, 300);
    CHECK(is_aligned(array, alignof(typename A::value_type)) && array->byte == 'x');
    source_fail(1, 1);
    CHECK(throws<std::bad_alloc>([&] { allocator.reallocate(array, 300, 600); }));
    CHECK(array->byte == 'x');
    allocator.deallocate(allocator.reallocate(array, 300, 0), 0);
}

void reallocate_keeps_data_and_alignment() {
    check_reallocate<malloc_allocator<aligned<1>>>();
    check_reallocate<malloc_allocator<aligned<64>>>();
    check_reallocate<pool_allocator<aligned<16>>>();
    check_reallocate<pool_allocator<aligned<64>>>();
    pool_allocator<char> chars;
    char *const block = chars.allocate(9);
    CHECK(chars.reallocate(block, 9, 16) == block);
    chars.deallocate(block, 16);
}

void arenas_follow_moves_and_swaps_but_not_copies() {
    using vector = std::vector<int, arena_allocator<int>>;
    heaplab::arena left, right;
    vector a(3, 1, left), b(5, 2, right), c(left);
    CHECK(a.get_allocator() != b.get_allocator() && a.get_allocator() == c.get_allocator());
    c = b;
    CHECK(c == b && c.get_allocator().handle() == left.handle());
    a.swap(b);
    CHECK(a.size() == 5 && a.get_allocator().handle() == right.handle());
    const int *const data = a.data();
    c = std::move(a);
    CHECK(c.data() == data && c.get_allocator().handle() == right.handle());
    CHECK(heaplab_arena_check(left.handle()) && heaplab_arena_check(right.handle()));
}

void arena_takes_everything_with_it() {
    reset();
    {
        heaplab::arena arena(512);
        for (size_t count = 0; count < 200; count++)
            arena_allocator<int>(arena).allocate(count);
        CHECK(source.live > 100);
    }
    CHECK(source.live == 0);
}

using pooled_list = std::list<int, pool_allocator<int>>;

void thread_local_containers_give_their_nodes_back() {
    pooled_list handed_over;
    std::thread([&] {
        thread_local pooled_list own(1000, 1);
        handed_over.assign(own.begin(), own.end());
    }).join();
    handed_over.clear();
    CHECK(heaplab_pool_get_stats().used_bytes == 0);
}

} // namespace

int main() { // NOLINT(bugprone-exception-escape): an exception fails the test
    RUN_EACH(containers_survive_failing_the_nth_allocation);
    RUN_EACH(containers_survive_a_throw_from_the_nth_constructor);
    RUN_EACH(uninitialized_algorithms_clean_up_after_a_throw);
    RUN_EACH(over_aligned_types_and_empty_arrays_are_aligned);
    RUN_EACH(failures_throw);
    RUN_EACH(rebound_allocators_are_equal);
    RUN(reallocate_keeps_data_and_alignment);
    RUN(arenas_follow_moves_and_swaps_but_not_copies);
    RUN(arena_takes_everything_with_it);
    RUN(thread_local_containers_give_their_nodes_back);
    reset();
    return 0;
}

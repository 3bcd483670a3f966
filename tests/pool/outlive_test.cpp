// Containers that are filled before main, and used and destroyed after it.
#include <list>

#include "pool/pool_allocator.hpp"
#include "tests/check.h"

namespace {

// Made first, so it is destroyed last.
struct last_word {
    ~last_word() {
        CHECK(heaplab_pool_check() && heaplab_pool_get_stats().used_bytes == 0);
        CHECK(heaplab_pool_trim() > 0 && heaplab_arena_trim(heaplab_arena_default()) > 0);
        puts("everything came back");
    }
} last;

template <template <class> class Allocator>
struct survivor {
    std::list<int, Allocator<int>> list{1, 2, 3};
    ~survivor() { // NOLINT(bugprone-exception-escape): an exception fails the test
        list.resize(50000, 4);
        CHECK(list.front() == 1 && list.back() == 4);
    }
};

survivor<heaplab::malloc_allocator> first_level;
survivor<heaplab::pool_allocator> pooled;
survivor<heaplab::arena_allocator> in_arena;

} // namespace

int main() {
    CHECK(first_level.list.size() + pooled.list.size() + in_arena.list.size() == 9);
    return 0;
}

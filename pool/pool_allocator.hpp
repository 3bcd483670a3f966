// Three allocators for the standard containers, C++14 and later:
//
//     heaplab::malloc_allocator<T>   malloc and free, with an out-of-memory handler
//     heaplab::pool_allocator<T>     small objects without headers
//     heaplab::arena_allocator<T>    blocks that all go when their heaplab::arena does
//
// The work is done in C; link the .c files of this folder, or libheaplab_pool.a, with -pthread.
// Settings, trimming and statistics are the C functions of pool.h and arena.h.
#ifndef HEAPLAB_POOL_ALLOCATOR_HPP
#define HEAPLAB_POOL_ALLOCATOR_HPP

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <new>
#include <type_traits>
#include <utility>

#include "arena.h"
#include "first_level.h"
#include "pool.h"

namespace heaplab {

// Sets the out-of-memory handler of all three, or none for nullptr, and returns the one before.
// A handler may throw.
inline heaplab_oom_handler set_oom_handler(heaplab_oom_handler handler) noexcept {
    return heaplab_set_oom_handler(handler);
}

namespace detail {

template <class Error>
[[noreturn]] void fail() {
#ifdef __cpp_exceptions
    throw Error();
#else
    std::abort();
#endif
}

template <class T>
T *or_bad_alloc(void *block) {
    if (block == nullptr)
        fail<std::bad_alloc>();
    return static_cast<T *>(block);
}

// libstdc++ copies the elements of a vector one by one for any allocator but its own. The compiler
// makes that loop a memcpy again if it knows that nothing else points into the new array, and only
// a call with the malloc attribute tells it so.
__attribute__((noinline, malloc)) inline void *unaliased(void *block) noexcept {
    __asm__ volatile("" : "+r"(block) : : "memory"); // or it would see through the call
    return block;
}

// A container's node goes without that call.
template <class T>
T *new_array(void *block, std::size_t count) {
    const bool is_node = __builtin_constant_p(count) && count == 1;
    return or_bad_alloc<T>(is_node ? block : unaliased(block));
}

// What the three share. Only function bodies need T's size, so T may still be incomplete, or void.
template <class T>
class allocator_base {
public:
    using value_type = T;
    using pointer = T *;
    using const_pointer = const T *;
    using reference = std::add_lvalue_reference_t<T>;
    using const_reference = std::add_lvalue_reference_t<const T>;
    using size_type = std::size_t;
    using difference_type = std::ptrdiff_t;

    // Memory moves and swaps with its container; a copy stays where its target was.
    using propagate_on_container_copy_assignment = std::false_type;
    using propagate_on_container_move_assignment = std::true_type;
    using propagate_on_container_swap = std::true_type;

    constexpr size_type max_size() const noexcept {
        return PTRDIFF_MAX / bytes(1);
    }

    template <class U, class... Args>
    void construct(U *place,
                   Args &&...args) noexcept(std::is_nothrow_constructible<U, Args...>::value) {
        ::new (const_cast<void *>(static_cast<const volatile void *>(place)))
            U(std::forward<Args>(args)...);
    }

    template <class U>
    void destroy(U *object) noexcept(std::is_nothrow_destructible<U>::value) {
        object->~U();
    }

protected:
    static constexpr size_type bytes(size_type count) noexcept {
        return count * sizeof(T); // NOLINT(bugprone-sizeof-expression): T may be a pointer
    }

    size_type checked_bytes(size_type count) const {
        if (count > max_size())
            fail<std::bad_array_new_length>();
        return bytes(count);
    }

    static constexpr bool over_aligned() noexcept {
        return alignof(T) > alignof(std::max_align_t);
    }
};

// realloc knows nothing of alignment, so an over-aligned array is moved by hand.
template <class Allocator, class T>
T *move_array(Allocator &allocator, T *old, std::size_t old_count, std::size_t count) {
    T *const moved = allocator.allocate(count);
    if (old != nullptr)
        std::memcpy(moved, old, (old_count < count ? old_count : count) * sizeof(T));
    allocator.deallocate(old, old_count);
    return moved;
}

} // namespace detail

// In all three, allocate throws std::bad_alloc once no handler is left, and its subclass
// std::bad_array_new_length for a count over max_size(). A count of 0 gives a block like any other.

template <class T>
class malloc_allocator : public detail::allocator_base<T> {
public:
    using is_always_equal = std::true_type;
    template <class U>
    struct rebind {
        using other = malloc_allocator<U>;
    };

    constexpr malloc_allocator() noexcept = default;
    template <class U>
    constexpr malloc_allocator(const malloc_allocator<U> &) noexcept {}

    T *allocate(std::size_t count) {
        const std::size_t size = this->checked_bytes(count);
        return detail::new_array<T>(needs_alignment(count)
                                        ? heaplab_malloc_aligned(size, alignof(T))
                                        : heaplab_malloc(size),
                                    count);
    }

    void deallocate(T *block, std::size_t) noexcept {
        heaplab_free(block);
    }

    // Resizes an array and keeps its bytes. If it throws, the old array stays.
    T *reallocate(T *block, std::size_t old_count, std::size_t count) {
        static_assert(std::is_trivially_copyable<T>::value, "reallocate moves bytes, not objects");
        if (needs_alignment(count))
            return detail::move_array(*this, block, old_count, count);
        return detail::or_bad_alloc<T>(heaplab_realloc(block, this->checked_bytes(count)));
    }

private:
    // Some mallocs align a block only as far as its size calls for, which for 0 is not at all.
    static constexpr bool needs_alignment(std::size_t count) noexcept {
        return malloc_allocator::over_aligned() || count == 0;
    }
};

template <class T>
class pool_allocator : public detail::allocator_base<T> {
public:
    using is_always_equal = std::true_type;
    template <class U>
    struct rebind {
        using other = pool_allocator<U>;
    };

    constexpr pool_allocator() noexcept = default;
    template <class U>
    constexpr pool_allocator(const pool_allocator<U> &) noexcept {}

    T *allocate(std::size_t count) {
        const std::size_t size = size_for(count);
        return detail::new_array<T>(this->over_aligned()
                                        ? heaplab_pool_alloc_aligned(size, alignof(T))
                                        : heaplab_pool_alloc(size),
                                    count);
    }

    void deallocate(T *block, std::size_t count) noexcept {
        const std::size_t size = this->bytes(at_least_one(count));
        if (this->over_aligned())
            heaplab_pool_free_aligned(block, size, alignof(T));
        else
            heaplab_pool_free(block, size);
    }

    // Resizes an array and keeps its bytes; within one slot size it stays put. If it throws, the
    // old array stays.
    T *reallocate(T *block, std::size_t old_count, std::size_t count) {
        static_assert(std::is_trivially_copyable<T>::value, "reallocate moves bytes, not objects");
        if (this->over_aligned())
            return detail::move_array(*this, block, old_count, count);
        return detail::or_bad_alloc<T>(
            heaplab_pool_realloc(block, size_for(old_count), size_for(count)));
    }

private:
    // A slot's alignment follows from its size, so even an empty array needs the size of one T.
    static constexpr std::size_t at_least_one(std::size_t count) noexcept {
        return count == 0 ? 1 : count;
    }

    std::size_t size_for(std::size_t count) const {
        return this->checked_bytes(at_least_one(count));
    }
};

// Owns a C arena. It must outlive the containers that use it. Releasing runs no destructors.
class arena {
public:
    explicit arena(std::size_t pool_size = HEAPLAB_ARENA_DEFAULT_POOL_SIZE)
        : handle_(detail::or_bad_alloc<heaplab_arena>(heaplab_arena_create(pool_size))) {}
    arena(const arena &) = delete;
    arena &operator=(const arena &) = delete;
    ~arena() {
        heaplab_arena_destroy(handle_);
    }

    // For the functions of arena.h.
    heaplab_arena *handle() const noexcept {
        return handle_;
    }

private:
    heaplab_arena *handle_;
};

template <class T>
class arena_allocator : public detail::allocator_base<T> {
public:
    using is_always_equal = std::false_type;
    template <class U>
    struct rebind {
        using other = arena_allocator<U>;
    };

    // Without an arena it uses the one that a process always has.
    arena_allocator() noexcept : handle_(heaplab_arena_default()) {}
    arena_allocator(arena &owner) noexcept : handle_(owner.handle()) {}
    explicit arena_allocator(heaplab_arena *handle) noexcept : handle_(handle) {}
    template <class U>
    arena_allocator(const arena_allocator<U> &other) noexcept : handle_(other.handle()) {}

    T *allocate(std::size_t count) {
        return detail::new_array<T>(
            heaplab_arena_alloc_aligned(handle_, this->checked_bytes(count), alignof(T)), count);
    }

    void deallocate(T *block, std::size_t) noexcept {
        heaplab_arena_free(handle_, block);
    }

    heaplab_arena *handle() const noexcept {
        return handle_;
    }

private:
    heaplab_arena *handle_;
};

// Two allocators are equal if each can free what the other allocated.

template <class T, class U>
constexpr bool operator==(const malloc_allocator<T> &, const malloc_allocator<U> &) noexcept {
    return true;
}

template <class T, class U>
constexpr bool operator!=(const malloc_allocator<T> &, const malloc_allocator<U> &) noexcept {
    return false;
}

template <class T, class U>
constexpr bool operator==(const pool_allocator<T> &, const pool_allocator<U> &) noexcept {
    return true;
}

template <class T, class U>
constexpr bool operator!=(const pool_allocator<T> &, const pool_allocator<U> &) noexcept {
    return false;
}

template <class T, class U>
bool operator==(const arena_allocator<T> &a, const arena_allocator<U> &b) noexcept {
    return a.handle() == b.handle();
}

template <class T, class U>
bool operator!=(const arena_allocator<T> &a, const arena_allocator<U> &b) noexcept {
    return a.handle() != b.handle();
}

} // namespace heaplab

#endif

// filter NODES: builds four lists in turn, each of smaller nodes than the last, and keeps a tenth
// of each. The memory between one list's survivors has to serve the next list's size.
#include <array>
#include <cstddef>
#include <cstdio>
#include <cstdlib>
#include <list>
#include <random>

namespace {

template <std::size_t Bytes>
using List = std::list<std::array<char, Bytes>>;

template <std::size_t Bytes>
List<Bytes> filtered(unsigned long nodes, std::minstd_rand &random) {
    List<Bytes> list(nodes);
    list.remove_if([&](const auto &) { return random() % 10 != 0; });
    return list;
}

} // namespace

int main(int argc, char **argv) {
    const unsigned long nodes = argc == 2 ? std::strtoul(argv[1], nullptr, 10) : 0;
    if (nodes == 0) {
        std::fputs("usage: filter NODES\n", stderr);
        return 2;
    }
    std::minstd_rand random;
    const auto first = filtered<104>(nodes, random);
    const auto second = filtered<72>(nodes, random);
    const auto third = filtered<40>(nodes, random);
    const auto fourth = filtered<8>(nodes, random);
    std::printf("%zu\n", first.size() + second.size() + third.size() + fourth.size());
    return 0;
}

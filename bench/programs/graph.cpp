// graph NODES: builds a graph of named nodes in standard containers, finds shortest paths, drops
// a third of the nodes, and does it all again.
#include <cstdio>
#include <cstdlib>
#include <map>
#include <memory>
#include <random>
#include <set>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

namespace {

using Edges = std::vector<std::pair<std::string, unsigned long>>;
using Graph = std::map<std::string, std::unique_ptr<Edges>>;

std::string name_of(unsigned long node) {
    return "station-" + std::to_string(node) + std::string(node % 23, '.');
}

unsigned long total_distance(const Graph &graph) {
    std::unordered_map<std::string, unsigned long> settled;
    std::set<std::pair<unsigned long, std::string>> open{{0, graph.begin()->first}};
    unsigned long total = 0;
    while (!open.empty()) {
        const auto nearest = *open.begin();
        open.erase(open.begin());
        const auto node = graph.find(nearest.second);
        if (node == graph.end() || !settled.emplace(nearest.second, nearest.first).second)
            continue;
        total += nearest.first;
        for (const auto &edge : *node->second)
            open.emplace(nearest.first + edge.second, edge.first);
    }
    return total;
}

void add_missing_nodes(Graph &graph, unsigned long nodes, std::minstd_rand &random) {
    for (unsigned long node = 0; node < nodes; node++) {
        auto &edges = graph[name_of(node)];
        if (edges)
            continue;
        edges = std::make_unique<Edges>();
        for (unsigned long count = 2 + random() % 6; count > 0; count--) {
            const unsigned long to = random() % nodes;
            edges->emplace_back(name_of(to), random() % 100);
        }
    }
}

} // namespace

int main(int argc, char **argv) {
    const unsigned long nodes = argc == 2 ? std::strtoul(argv[1], nullptr, 10) : 0;
    if (nodes == 0) {
        std::fputs("usage: graph NODES\n", stderr);
        return 2;
    }
    std::minstd_rand random;
    Graph graph;
    for (int round = 0; round < 3; round++) {
        add_missing_nodes(graph, nodes, random);
        std::printf("%lu\n", total_distance(graph));
        for (auto node = graph.begin(); node != graph.end();)
            node = random() % 3 == 0 ? graph.erase(node) : std::next(node);
    }
    return 0;
}

// Prints the seconds of the fastest of many layers through the C++ interface, for compare.py.
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <pyexocross/pyexocross.hpp>

int main(int, char** arguments) {
  std::vector<double> grid(40000), out(grid.size());
  for (std::size_t i = 0; i < grid.size(); ++i) grid[i] = 1900 + 0.01 * i;
  const pyexocross::Plan plan(pyexocross::LineList::open_exomol(arguments[1]), grid);
  std::chrono::duration<double> best(1e9);
  for (int k = 0; k < 300; ++k) {
    const auto start = std::chrono::steady_clock::now();
    plan.run(1500.5, 1, out.data());
    best = std::min<decltype(best)>(best, std::chrono::steady_clock::now() - start);
  }
  std::printf("%g\n", best.count());
}

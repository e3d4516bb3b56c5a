// Vertical transmission through a hydrogen atmosphere with a trace of an absorber.
//   transmission DATA_SET_FOLDER LOW HIGH
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <pyexocross/pyexocross.hpp>

int main(int count, char** arguments) try {
  if (count != 4) return std::puts("usage: transmission DATA_SET_FOLDER LOW HIGH"), 2;
  constexpr int kLayers = 20, kPoints = 2001;
  constexpr double kMoleculesPerBar = 1e20;  // of the absorber, above one cm2
  const double low = std::atof(arguments[2]), high = std::atof(arguments[3]);
  std::vector<double> grid(kPoints);
  for (int i = 0; i < kPoints; ++i) grid[i] = low + i * ((high - low) / (kPoints - 1));

  pyexocross::ExoMolOptions options;
  options.broadeners = {{"H2", 1}};
  const pyexocross::Plan plan(pyexocross::LineList::open_exomol(arguments[1], options), grid);

  std::vector<std::vector<double>> sections(kLayers, std::vector<double>(kPoints));
  auto pressure = [](double level) { return std::pow(10, -5 + level / 4); };
#pragma omp parallel for schedule(dynamic)
  for (int layer = 0; layer < kLayers; ++layer)
    plan.run(600 + 50 * layer, pressure(layer + 0.5), sections[layer].data());

  for (int i = 0; i < kPoints; ++i) {
    double depth = 0;
    for (int layer = 0; layer < kLayers; ++layer)
      depth += sections[layer][i] * kMoleculesPerBar * (pressure(layer + 1) - pressure(layer));
    std::printf("%.6f %.10e\n", grid[i], std::exp(-depth));
  }
} catch (const pyexocross::Error& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}

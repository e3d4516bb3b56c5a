// The device for C++ callers: the same kernels, launched through the CUDA runtime.
#include <cuda_runtime.h>

#include <algorithm>
#include <memory>
#include <stdexcept>
#include <string>

#include "api/cuda_device.h"
#include "kernels.cu"

namespace px {
namespace {

void check(cudaError_t status) {
  if (status != cudaSuccess) throw std::runtime_error(std::string("CUDA: ") + cudaGetErrorString(status));
}

// Device memory that only grows.
template <class T>
class DeviceArray {
 public:
  T* data() const { return memory_.get(); }

  // Keeps the first `kept` elements.
  T* reserve(std::size_t size, std::size_t kept = 0) {
    if (size > capacity_) {
      T* larger = nullptr;
      check(cudaMalloc(&larger, (size + size / 4) * sizeof(T)));
      Memory owner(larger);
      if (kept) check(cudaMemcpy(larger, data(), kept * sizeof(T), cudaMemcpyDeviceToDevice));
      memory_ = std::move(owner);
      capacity_ = size + size / 4;
    }
    return data();
  }

  T* send(const T* values, std::size_t size, std::size_t offset = 0) {
    reserve(offset + size, offset);
    if (size) check(cudaMemcpy(data() + offset, values, size * sizeof(T), cudaMemcpyHostToDevice));
    return data();
  }
  T* send(const std::vector<T>& values, std::size_t offset = 0) {
    return send(values.data(), values.size(), offset);
  }

 private:
  struct Free {
    void operator()(T* memory) const { cudaFree(memory); }
  };
  using Memory = std::unique_ptr<T, Free>;
  Memory memory_;
  std::size_t capacity_ = 0;
};

class CudaDevice final : public Device {
 public:
  CudaDevice() { check(cudaGetDevice(&device_)); }

  void load_lines(const DeviceLines& lines) override {
    check(cudaSetDevice(device_));
    lines_ = static_cast<int>(lines.amplitude.size());
    amplitude_.send(lines.amplitude);
    energy_.send(lines.energy);
    wavenumber_.send(lines.wavenumber);
    upper_.send(lines.upper);
    lower_.send(lines.lower);
  }

  void intensities(IntensityMode mode, double c2_over_t, const double* weight, std::size_t states,
                   double* out) override {
    if (!lines_) return;
    px_intensities<<<(lines_ + kTileThreads - 1) / kTileThreads, kTileThreads>>>(
        lines_, mode, c2_over_t, amplitude_.data(), energy_.data(), wavenumber_.data(), upper_.data(),
        lower_.data(), weight_.send(weight, states), out_.reserve(lines_));
    receive(lines_, out);
  }

  void load_sources(std::size_t offset, const std::vector<DeviceLine>& sources) override {
    sources_.send(sources, offset);
  }

  void accumulate(const Work& work, double* out) override {
    px_accumulate<<<static_cast<unsigned>(work.tiles.size()), kTileThreads>>>(
        shapes_.send(work.shapes), tiles_.send(work.tiles), spans_.send(work.spans),
        targets_.send(work.targets), sources_.data(), out_.reserve(work.targets.size()));
    receive(work.targets.size(), out);
  }

 private:
  void receive(std::size_t size, double* out) {
    check(cudaGetLastError());
    check(cudaMemcpy(out, out_.data(), size * sizeof(double), cudaMemcpyDeviceToHost));
  }

  int device_ = 0, lines_ = 0;
  DeviceArray<double> amplitude_, energy_, wavenumber_, weight_, out_;
  DeviceArray<std::uint32_t> upper_, lower_;
  DeviceArray<DeviceLine> sources_;
  DeviceArray<Shape> shapes_;
  DeviceArray<Tile> tiles_;
  DeviceArray<Span> spans_;
  DeviceArray<Target> targets_;
};

}  // namespace

std::unique_ptr<Device> make_cuda_device() { return std::make_unique<CudaDevice>(); }

}  // namespace px

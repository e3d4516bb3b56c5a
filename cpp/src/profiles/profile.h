// The profiles by name, and how a pseudo-Voigt divides into a Lorentzian and a Gaussian.
#pragma once

#include <string>
#include <vector>

#include "profiles/shape.h"

namespace px {

struct PseudoVoigt {
  double width, lorentz_share;
};

struct Profile {
  const char* name;
  ShapeKind kind;
  bool binned;
  PseudoVoigt (*pseudo)(double alpha, double gamma);

  bool uses_alpha() const { return kind != kLorentzian; }
  bool uses_gamma() const { return kind != kGaussian; }
};

const std::vector<Profile>& all_profiles();

// Letter case does not matter.
const Profile& find_profile(const std::string& name);

}  // namespace px

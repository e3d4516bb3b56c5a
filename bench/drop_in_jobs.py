"""The jobs that `drop_in.py` gives to both programs. Paths start at a copy of the data."""

from __future__ import annotations

from typing import Any

Arguments = dict[str, Any]

ALH = {"database": "ExoMol", "molecule": "AlH", "isotopologue": "27Al-1H", "dataset": "AloHa", "species_id": 991, "read_path": "data/ExoMol/"}  # fmt: skip
LI = {"database": "ExoAtom", "atom": "Li", "dataset": "NIST", "species_id": 981, "read_path": "data/ExoAtom/"}
KURUCZ = LI | {"dataset": "Kurucz"}
HR = {"database": "ExoMolHR", "molecule": "H2O", "isotopologue": "1H2-16O", "species_id": 11, "read_path": "data/ExoMolHR/"}  # fmt: skip
WATER = HR | {"database": "HITRAN", "dataset": "H2O-HITRAN", "read_path": "data/HITRAN/"}
HOT = WATER | {"database": "HITEMP", "dataset": "H2O-HITEMP"}


def window(low: float, high: float, **more: Any) -> Arguments:
    return {"min_range": low, "max_range": high, "temperatures": [1000]} | more


def labels(kind: str, names: str, formats: str) -> Arguments:
    return {f"{kind}_qn_label_list": names.split(), f"{kind}_qn_format_list": formats.split()}


def two_temperatures(vib: str, rot: str) -> Arguments:
    return {"nlte_method": "T", "tvib_list": [2000], "trot_list": [500], "vib_label": vib.split(), "rot_label": rot.split()}  # fmt: skip


BAND, DOUBLET, HR_BAND, BEND = (
    window(1500, 1520),
    window(14890, 14920),
    window(4320, 4370),
    window(1400, 1800),
)
APART = window(1465, 1660)  # No line of the water file lies within the cut-off outside this.
VOIGT = {"profile": "SciPyVoigt", "cutoff": 25, "bin_size": 0.1, "pressures": [1.0]}
STEPS = {"ntemp": 100, "tmax": 1000}
QUANTA = labels("global", "v1 v2 v3", "%2d %2d %2d") | labels("local", "J Ka Kc F Sym", "%3d %3d %3d %5s %1s")
TO_PAR = {"conversion_format": "HITRAN", "conversion_min_freq": 1500, "conversion_max_freq": 1520}
TO_SET = {"conversion_format": "ExoMol", "conversion_min_freq": 1400, "conversion_max_freq": 1800}
DENSITIES = {"nlte_method": "D", "nlte_path": "data/densities.csv", "trot_list": [500], "vib_label": ["v", "ElecState"], "rot_label": ["J", "e/f"]}  # fmt: skip
POPULATIONS = {"nlte_method": "P", "nlte_path": "data/populations.csv"}
EMISSION = {"abs_emi": "Em"}

# The name, the function and its arguments. `run` takes them as the keys of an input file.
# fmt: off
JOBS: dict[str, tuple[str, Arguments]] = {
    "exomol-q": ("partition_functions", ALH | STEPS),
    "exomol-cp": ("specific_heats", ALH | STEPS),
    "exomol-cooling": ("cooling_functions", ALH | STEPS),
    "exomol-lifetimes": ("lifetimes", ALH),
    "exomol-f": ("oscillator_strengths", ALH),
    "exomol-gf": ("oscillator_strengths", ALH | {"gf_or_f": "gf"}),
    "exomol-sticks": ("stick_spectra", ALH | BAND),
    "exomol-filters": ("stick_spectra", ALH | BAND | {"unc_filter": 0.1, "threshold": 1e-25, "qns_filter": {"v": ["1,0", "2,"], "e/f": []}}),
    "exomol-microns": ("stick_spectra", ALH | window(6.2, 6.6, wn_wl="WL", wn_wl_unit="um", plot=True)),
    "exomol-voigt": ("cross_sections", ALH | BAND | VOIGT | {"temperatures": [1000.0], "pressures": [10]}),
    "exomol-conditions": ("cross_sections", ALH | BAND | VOIGT | {"temperatures": [1000, 2000], "pressures": [1, 10]}),
    "exomol-falling": ("stick_spectra", ALH | BAND | {"temperatures": [2000, 1000]}),
    "exomol-between-rows": ("stick_spectra", ALH | BAND | {"temperatures": [1000.5]}),
    "exomol-rounded-grid": ("cross_sections", ALH | VOIGT | window(6.2, 6.6, wn_wl="WL", wn_wl_unit="um", bin_size=1e-4)),
    "exomol-no-cutoff": ("cross_sections", ALH | BAND | {"profile": "Lorentzian", "bin_size": 0.1}),
    "exomol-defaults": ("cross_sections", ALH | BAND),
    "exomol-doppler": ("cross_sections", ALH | BAND | EMISSION | {"profile": "Doppler", "cutoff": 1, "n_point": 4001}),
    "exomol-predissociation": ("cross_sections", ALH | VOIGT | window(23400, 23420, predissociation=True)),
    "exomol-binned": ("cross_sections", ALH | BAND | VOIGT | {"profile": "BinnedVoigt"}),
    "exomol-both": ("stick_spectra_cross_section", ALH | BAND | VOIGT | {"plot": True}),
    "exomol-2t": ("stick_spectra_cross_section", ALH | BAND | VOIGT | two_temperatures("v ElecState", "J e/f")),
    "exomol-densities": ("stick_spectra", ALH | BAND | DENSITIES),
    "exomol-populations": ("stick_spectra", ALH | BAND | POPULATIONS),
    "exomol-populations-emission": ("cross_sections", ALH | BAND | VOIGT | POPULATIONS | EMISSION),
    "exomol-par": ("conversion", ALH | TO_PAR | labels("global", "ElecState v Omega", "%9s %2d %4s") | labels("local", "J e/f", "%5.1f %2s")),
    "exomol-par-wide": ("conversion", ALH | TO_PAR | labels("global", "ElecState v", "%20s %2d") | labels("local", "J e/f", "%7.1f %12s")),
    "exomol-par-bare": ("conversion", ALH | TO_PAR),
    "atom-q": ("partition_functions", LI | STEPS),
    "atom-lifetimes": ("lifetimes", KURUCZ | {"compress": True}),
    "atom-f": ("oscillator_strengths", LI | {"plot": True}),
    "atom-both": ("stick_spectra_cross_section", LI | DOUBLET | VOIGT),
    "atom-par": ("conversion", KURUCZ | TO_PAR | {"conversion_max_freq": 30000} | labels("global", "Configuration", "%12s") | labels("local", "J", "%5.1f")),
    "atom-densities": ("stick_spectra", KURUCZ | DOUBLET | DENSITIES | {"nlte_path": "data/lithium.csv", "vib_label": ["nan"], "rot_label": ["nan"]}),
    "hr-q": ("partition_functions", HR | STEPS),
    "hr-cooling": ("cooling_functions", HR | STEPS),
    "hr-f": ("oscillator_strengths", HR),
    "hr-both": ("stick_spectra_cross_section", HR | HR_BAND | VOIGT),
    "hr-narrow": ("stick_spectra_cross_section", HR | window(4330, 4340) | VOIGT),
    "hr-2t": ("stick_spectra", HR | HR_BAND | two_temperatures("v1 v2 v3", "J Ka Kc")),
    "hr-par": ("conversion", HR | TO_PAR | {"conversion_max_freq": 5000} | labels("global", "v1 v2 v3", "%2d %2d %2d") | labels("local", "J Ka Kc", "%3d %3d %3d")),
    "hitran-q": ("partition_functions", WATER | QUANTA | STEPS),
    "hitran-cp": ("specific_heats", WATER | QUANTA | STEPS),
    "hitran-cooling": ("cooling_functions", WATER | QUANTA | STEPS),
    "hitran-lifetimes": ("lifetimes", WATER | QUANTA),
    "hitran-f": ("oscillator_strengths", WATER),
    "hitran-sticks": ("stick_spectra", WATER | BEND),
    "hitran-chosen": ("stick_spectra", WATER | BEND | labels("global", "v1 v2", "%2d %2d") | labels("local", "J Ka", "%3d %3d")),
    "hitran-filter": ("stick_spectra", WATER | BEND | QUANTA | {"qns_filter": {"v2": ["1,0"]}}),
    "hitran-default-gas": ("cross_sections", WATER | VOIGT | APART),
    "hitran-self": ("cross_sections", WATER | VOIGT | APART | {"broadeners": ["Self"], "ratios": [1.0]}),
    "hitran-named-default": ("cross_sections", WATER | VOIGT | APART | {"broadeners": ["Default"], "ratios": [1.0]}),
    "hitran-shifted": ("cross_sections", WATER | VOIGT | APART | {"broadeners": ["Air"], "ratios": [1.0]}),
    "hitran-narrow": ("cross_sections", WATER | VOIGT | window(1500, 1510, broadeners=["Air"], ratios=[1.0])),
    "hitran-2t": ("stick_spectra", WATER | BEND | QUANTA | two_temperatures("v1 v2 v3", "J Ka Kc")),
    "hitran-set": ("conversion", WATER | TO_SET | QUANTA),
    "hitran-set-chosen": ("conversion", WATER | TO_SET | labels("global", "v2 v1", "%2d %2d") | labels("local", "J Ka", "%3d %3d")),
    "hitran-set-bare": ("conversion", WATER | TO_SET),
    "hitemp-emission": ("stick_spectra_cross_section", HOT | BEND | VOIGT | EMISSION | {"profile": "Doppler"}),
    "file-exomol": ("run", ALH | {"StickSpectra": 1, "CrossSections": 1, "PartitionFunctions": 1, "Pressures": "0.0001,10"}),
    "file-atom": ("run", LI | {"CoolingFunctions": 1, "SpecificHeats": 1, "Ntemp": 1000, "Tmax": 1000}),
    "file-hr": ("run", HR | {"StickSpectra": 1, "Range": "4320 4370", "Absorption/Emission": "Emission"}),
    "file-hitemp": ("run", HOT | {"StickSpectra": 1, "Threshold(Y/N)": "Y 1e-26", "Range": "1400 1800"}),
    "file-hitran-set": ("run", WATER | {"Conversion": 1}),
}

# Arguments for our side alone. They undo a departure, so that the rest of the result is still compared.
UNDOING: dict[str, Arguments] = {
    "exomol-f": {"gf_convention": "paper"},
    "exomol-gf": {"gf_convention": "paper"},
    "hitran-f": {"gf_convention": "paper"},
    "hitran-self": {"pressure_shift": False},
    "hitran-default-gas": {"pressure_shift": False},
    "hitran-named-default": {"pressure_shift": False},
    "hitran-narrow": {"pressure_shift": False},
}

KEY_OF = {"database": "Database", "molecule": "Molecule", "isotopologue": "Isotopologue", "atom": "Atom", "dataset": "Dataset", "species_id": "SpeciesID", "read_path": "ReadPath"}
# PyExoCross wants every key of a function that is on.
USUAL_KEYS = {
    "Conversion": 0, "PartitionFunctions": 0, "SpecificHeats": 0, "CoolingFunctions": 0, "Lifetimes": 0,
    "OscillatorStrengths": 0, "StickSpectra": 0, "CrossSections": 0,
    "NCPUtrans": 1, "NCPUfiles": 1, "ChunkSize": 1000000, "RunMode": "CPU", "Ntemp": 100, "Tmax": 1000,
    "ConversionFormat": "ExoMol", "ConversionFrequncyRange": "1500 1520", "ConvUncFilter(Y/N)": "N 0.01", "ConvThreshold(Y/N)": "N 1e-30",
    "GlobalQNLabel": "v1 v2 v3", "GlobalQNFormat": "%2d %2d %2d", "LocalQNLabel": "J Ka Kc", "LocalQNFormat": "%3d %3d %3d",
    "LTE/Non-LTE": "LTE", "Temperatures": 1000, "WnWlUnit": "wn cm-1", "Range": "1500 1520", "Absorption/Emission": "Absorption",
    "UncFilter(Y/N)": "N 0.01", "Threshold(Y/N)": "N 1e-30", "QNsFilter(Y/N)": "N",
    "Pressures": 1, "Npoints/BinSize": "BinSize 0.1", "Broadeners": "Default", "Ratios": 1.0, "Profile": "SciPyVoigt",
    "PredissocXsec(Y/N)": "N", "Cutoff(Y/N)": "Y 25", "DopplerHWHM(Y/N)": "N 0.1", "LorentzianHWHM(Y/N)": "N 0.5",
    "PlotStickSpectra(Y/N)": "N", "PlotStickSpectraMethod": "log", "PlotStickSpectraWnWl": "wn cm-1", "Y-axisLimitStickSpectra": 1e-30,
    "PlotCrossSection(Y/N)": "N", "PlotCrossSectionMethod": "log", "PlotCrossSectionWnWl": "wn cm-1", "Y-axisLimitXsec": 1e-30,
}
# fmt: on

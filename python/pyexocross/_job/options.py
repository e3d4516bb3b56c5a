"""The one table of settings: arguments, input-file keys, defaults and help.

``tools/generate.py`` writes ``arguments.py`` and ``docs/options.md`` from it.
"""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from .._types import Floats
from . import values as v

# Each function, and the input-file key that turns it on.
FUNCTIONS = {
    "conversion": "Conversion",
    "partition_function": "PartitionFunctions",
    "specific_heat": "SpecificHeats",
    "cooling_function": "CoolingFunctions",
    "lifetime": "Lifetimes",
    "oscillator_strength": "OscillatorStrengths",
    "stick_spectra": "StickSpectra",
    "cross_section": "CrossSections",
    "opacity_table": "OpacityTable",
}


@dataclass(frozen=True)
class Section:
    title: str
    functions: tuple[str, ...] = tuple(FUNCTIONS)
    changes_numbers: bool = True


DATA = Section("Data")
RUN = Section("Running and output", changes_numbers=False)
LABELS = Section("Quantum labels")
CONVERT = Section("Conversion", ("conversion",))
THERMAL = Section("Functions of temperature", ("partition_function", "specific_heat", "cooling_function"))
LIFETIME = Section("Lifetimes", ("lifetime",))
STRENGTH = Section("Oscillator strengths", ("oscillator_strength",))
SPECTRA = Section("Spectra", ("stick_spectra", "cross_section", "opacity_table"))
PROFILES = Section("Cross sections", ("cross_section", "opacity_table"))
TABLE = Section("Opacity tables", ("opacity_table",))
PLOT_STRENGTH = Section("Plots", ("oscillator_strength",), False)
PLOT_STICKS = Section("Plots", ("stick_spectra",), False)
PLOT_SECTIONS = Section("Plots", ("cross_section",), False)
PLOTS = Section("Plots", ("oscillator_strength", "stick_spectra", "cross_section"), False)


@dataclass(frozen=True)
class Option:
    section: Section
    kind: v.Kind
    key: str  # in an input file; one that ends in (Y/N) takes Y or N before its value
    help: str
    default: Any


def _o(section: Section, kind: v.Kind, key: str, help: str, default: Any = None) -> Any:
    return field(default=default, metadata={"option": Option(section, kind, key, help, default)})


_DATABASES = v.choice("ExoMol", "ExoMolHR", "ExoAtom", "HITRAN", "HITEMP")
_BACKENDS = v.choice("AUTO", "CUDA", "CuPy-CUDA", "PyTorch-CUDA", "MPS", "PyTorch-CPU")
_FORMATS = v.Kind("str | int", v.choice("HITRAN", "ExoMol", **{"1": "HITRAN", "2": "ExoMol"}).convert)
_TEMPERATURES = v.number_list(v.number(0, above=True, most=1e9), unique=True)
_PRESSURES = v.number_list(v.number(0, most=1e9), unique=True)
_AXIS = v.choice("WN", "WL", wavenumber="WN", wavelength="WL")
_UNIT = v.choice("cm-1", "nm", "um", **{"µm": "um", "μm": "um", "micron": "um", "cm^-1": "cm-1"})
_SCALE = v.choice("log", "linear")
_MODELS = v.choice("L", "T", "D", "P", LTE="L")
_WIDTH = v.choice("N", "Y", "U", no="N", yes="Y", false="N", true="Y")
_TABLES = v.choice("taurex", "petitradtrans", "exo_k")
_CACHES = v.choice("auto", "none", "disk", parquet="disk")
_SPECTRA = v.choice("Ab", "Em", absorption="Ab", emission="Em", a="Ab", e="Em")
_DATA = v.Kind("LoadedData", lambda value: value)
_EXECUTOR = v.Kind("object", lambda value: value)


# fmt: off
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Job:
    """Everything that one run is asked to do. ``build.make_job`` makes and validates it."""

    functions: tuple[str, ...] = ()
    working_folder: Path = Path()

    database: str | None = _o(DATA, _DATABASES, "Database", "ExoMol, ExoMolHR, ExoAtom, HITRAN or HITEMP. ExoMol, unless the path or `atom` says otherwise")
    molecule: str | None = _o(DATA, v.TEXT, "Molecule", "Such as `H2O`")
    isotopologue: str | None = _o(DATA, v.TEXT, "Isotopologue", "Such as `1H2-16O`")
    atom: str | None = _o(DATA, v.TEXT, "Atom", "Such as `Li` or `Li_p`")
    dataset: str | None = _o(DATA, v.TEXT, "Dataset", "Such as `POKAZATEL` or `NIST`")
    species_id: int | None = _o(DATA, v.whole(0, 999), "SpeciesID", "10 × HITRAN molecule number + isotopologue number, where the names do not decide it")
    read_path: Path = _o(DATA, v.PATH, "ReadPath", "The database's root, the data set's folder, or one file", "./")
    partition_file: Path | None = _o(DATA, v.PATH, "PartitionFile", "A table of Q(T) to use in place of the data set's")
    extra_transitions: tuple[str, ...] = _o(DATA, v.WORDS, "ExtraTransitions", "Further transitions files to read, such as `E2 M1`", ())
    on_bad_line: str = _o(DATA, v.choice("error", "skip"), "OnBadLine", "`error`, or `skip` and count unreadable lines", "error")

    save_path: Path = _o(RUN, v.PATH, "SavePath", "The folder for results", "./output/")
    output: str = _o(RUN, v.choice("files", "memory", "both"), "", "`files`, `memory` (return a `Result`) or `both`", "files")
    logs_path: Path | None = _o(RUN, v.PATH, "LogFilePath", "The log file; the date joins its name")
    log: str = _o(RUN, v.choice("auto", "file", "none"), "", "`auto` (a file if `logs_path` is given), `file` or `none`", "auto")
    verbose: bool = _o(RUN, v.FLAG, "Verbose", "Print the log and a progress bar", True)
    threads: int | None = _o(RUN, v.whole(1, 4096), "Threads", "All the cores that the process may use, if not given")
    ncputrans: int | None = _o(RUN, v.whole(1), "NCPUtrans", "Times `ncpufiles`, an upper bound on the threads")
    ncpufiles: int | None = _o(RUN, v.whole(1), "NCPUfiles", "See `ncputrans`")
    chunk_size: int = _o(RUN, v.whole(1), "ChunkSize", "About the fewest lines in a unit of work, for clusters and checkpoints", 1_000_000)
    device: str = _o(RUN, v.choice("CPU", "GPU"), "Device", "`CPU` or `GPU`", "CPU")
    gpu_backend: str = _o(RUN, _BACKENDS, "GPUBackend", "AUTO, CUDA, CuPy-CUDA, PyTorch-CUDA, MPS or PyTorch-CPU", "AUTO")
    gpu_batch_lines: int = _o(RUN, v.whole(1, 2**28), "GPUBatchLines", "The most lines on the device at once", 1 << 20)
    gpu_batch_grid: int = _o(RUN, v.whole(1, 2**28), "GPUBatchGrid", "About the most grid points in one launch", 1 << 20)
    gpu_precision: str = _o(RUN, v.choice("float64", "float32"), "GPUPrecision", "For PyTorch; MPS always uses `float32`", "float64")
    cache: str = _o(RUN, _CACHES, "Cache", "`auto` (on disk if `cache_dir` is given), `disk` or `none`", "auto")
    cache_dir: Path | None = _o(RUN, v.PATH, "CacheDir", "The folder of the line cache; with `cache='disk'` alone, the user's cache folder")
    max_memory: float = _o(RUN, v.NOT_NEGATIVE, "MaxMemory", "Megabytes of lines kept in memory", 512)
    refresh: bool = _o(RUN, v.FLAG, "Refresh", "Rebuild the line cache", False)
    all_transitions: bool = _o(RUN, v.FLAG, "AllTransitions", "`load` reads every file, whatever the range", False)
    executor: Any = _o(RUN, _EXECUTOR, "Scheduler", "A `concurrent.futures.Executor`, a Dask client, or a Dask scheduler's address")
    checkpoint: Path | None = _o(RUN, v.PATH, "Checkpoint", "A folder of finished units, from which a killed run resumes")
    data: Any = _o(RUN, _DATA, "", "Lines from `load`")
    inp_filepath: Path | None = _o(RUN, v.PATH, "", "An input file; arguments override its keys")

    qnslabel_list: tuple[str, ...] = _o(LABELS, v.WORDS, "QNslabel", "The labels of the states file, overriding its definition", ())
    qnsformat_list: tuple[str, ...] = _o(LABELS, v.WORDS, "QNsformat", "Their formats, such as `%3d`", ())
    global_qn_label_list: tuple[str, ...] = _o(LABELS, v.WORDS, "GlobalQNLabel", "The labels in HITRAN's global quanta, overriding the molecule's class", ())
    global_qn_format_list: tuple[str, ...] = _o(LABELS, v.WORDS, "GlobalQNFormat", "Their formats, 15 characters at most", ())
    local_qn_label_list: tuple[str, ...] = _o(LABELS, v.WORDS, "LocalQNLabel", "The labels in HITRAN's local quanta", ())
    local_qn_format_list: tuple[str, ...] = _o(LABELS, v.WORDS, "LocalQNFormat", "Their formats, 15 characters at most", ())
    abundance: float | str | None = _o(DATA, v.ABUNDANCE, "Abundance", "A factor on intensities, or `terrestrial`. 1, except for a HITRAN isotopologue named in an input file")

    conversion_format: str | None = _o(CONVERT, _FORMATS, "ConversionFormat", "`HITRAN` (1) or `ExoMol` (2); the one that the source is not in, if not given")
    conversion_min_freq: float = _o(CONVERT, v.NOT_NEGATIVE, "ConversionFrequncyRange", "In cm⁻¹", 0)
    conversion_max_freq: float | None = _o(CONVERT, v.POSITIVE, "ConversionFrequncyRange", "In cm⁻¹")
    conversion_unc: float | None = _o(CONVERT, v.NOT_NEGATIVE, "ConvUncFilter(Y/N)", "As `unc_filter`")
    conversion_threshold: float | None = _o(CONVERT, v.NOT_NEGATIVE, "ConvThreshold(Y/N)", "The least intensity at 296 K")

    ntemp: float = _o(THERMAL, v.POSITIVE, "Ntemp", "The step in K, and the first temperature", 1)
    tmax: float = _o(THERMAL, v.POSITIVE, "Tmax", "The last temperature", 5000)
    compress: bool = _o(LIFETIME, v.FLAG, "Compress(Y/N)", "Write the states file as bz2", False)
    gf_or_f: str = _o(STRENGTH, v.choice("f", "gf"), "gf/f", "`f` or `gf`", "f")
    gf_convention: str = _o(STRENGTH, v.choice("physical", "paper"), "gfConvention", "`paper` gives g′A/(cν)², as PyExoCross does", "physical")

    temperatures: tuple[float, ...] = _o(SPECTRA, _TEMPERATURES, "Temperatures", "In K", (1000,))
    nlte_method: str = _o(SPECTRA, _MODELS, "NLTEMethod", "`L` (LTE), `T` (two temperatures), `D` (vibrational densities) or `P` (populations)", "L")
    nlte_path: str | None = _o(SPECTRA, v.Kind("PathLike", str), "NLTEMethod", "The file for `D` or `P`, sought in the data set's folder first")
    tvib_list: tuple[float, ...] = _o(SPECTRA, _TEMPERATURES, "Tvib", "In K", ())
    trot_list: tuple[float, ...] = _o(SPECTRA, _TEMPERATURES, "Trot", "In K", ())
    vib_label: tuple[str, ...] = _o(SPECTRA, v.WORDS, "QNsVibLabel", "The labels that name a vibronic state", ())
    rot_label: tuple[str, ...] = _o(SPECTRA, v.WORDS, "QNsRotLabel", "Checked, but not needed: Erot = E − Evib", ())
    stimulated_emission: str = _o(SPECTRA, v.choice("model", "populations"), "StimulatedEmission", "`populations` takes it from the two states' populations, which allows masers", "model")
    wn_wl: str = _o(SPECTRA, _AXIS, "WnWlUnit", "`WN` or `WL`", "WN")
    wn_wl_unit: str = _o(SPECTRA, _UNIT, "WnWlUnit", "`cm-1`, `nm` or `um`", "cm-1")
    min_range: float = _o(SPECTRA, v.NOT_NEGATIVE, "Range", "In that unit", 0)
    max_range: float = _o(SPECTRA, v.POSITIVE, "Range", "In that unit", 30000)
    abs_emi: str = _o(SPECTRA, _SPECTRA, "Absorption/Emission", "`Ab` or `Em`", "Ab")
    unc_filter: float | None = _o(SPECTRA, v.NOT_NEGATIVE, "UncFilter(Y/N)", "The largest uncertainty in cm⁻¹")
    threshold: float | None = _o(SPECTRA, v.NOT_NEGATIVE, "Threshold(Y/N)", "The least intensity")
    qns_filter: v.QuantumFilter = _o(SPECTRA, v.QUANTUM_FILTER, "QNsFilter(Y/N)", "`{'v': ['1,0', '2,']}`, or `v[1,0;2,]` in a file: upper,lower pairs, blank for any", ())

    pressures: tuple[float, ...] = _o(PROFILES, _PRESSURES, "Pressures", "In bar", (1.0,))
    n_point: int | None = _o(PROFILES, v.whole(2), "Npoints/BinSize", "`Npoints 4001`")
    bin_size: float | None = _o(PROFILES, v.POSITIVE, "Npoints/BinSize", "`BinSize 0.1`, in the range's unit; 0.1 if no grid is given")
    resolving_power: float | None = _o(PROFILES, v.POSITIVE, "ResolvingPower", "A grid whose points grow by exp(1/R)")
    grid: Floats | None = _o(PROFILES, v.GRID, "", "The points themselves, in the range's unit")
    profile: str = _o(PROFILES, v.PROFILE, "Profile", "See [physics](physics.md#profiles)", "Gaussian")
    cutoff: float | None = _o(PROFILES, v.POSITIVE, "Cutoff(Y/N)", "In cm⁻¹")
    rtol: float = _o(PROFILES, v.number(0, most=0.5), "Tolerance", "The bound on the relative error; 0 for the direct sum", 1e-5)
    wings: str | tuple[tuple[float, float], ...] | None = _o(PROFILES, v.WINGS, "Wings", "`pedestal`, `hartmann`, or (distance, factor) pairs: `25:1 100:0.01` in a file")
    predissociation: bool = _o(PROFILES, v.FLAG, "PredissocXsec(Y/N)", "Add the upper state's lifetime width", False)
    broadeners: tuple[str, ...] = _o(PROFILES, v.WORDS, "Broadeners", "Such as `H2 He`, `Air Self` or `Default`", ("Default",))
    ratios: tuple[float, ...] = _o(PROFILES, v.number_list(v.NOT_NEGATIVE), "Ratios", "Each broadener's share", (1.0,))
    gamma_broadening: tuple[float, ...] = _o(PROFILES, v.number_list(v.NOT_NEGATIVE), "GammaBroadening", "Your own width for each broadener, in cm⁻¹/bar at 296 K", ())
    n_broadening: tuple[float, ...] = _o(PROFILES, v.number_list(v.number()), "NBroadening", "Your own temperature exponent for each", ())
    pressure_shift: bool = _o(PROFILES, v.FLAG, "PressureShift", "Apply HITRAN's air shift", True)
    doppler_hwhm_yn: str | None = _o(PROFILES, _WIDTH, "DopplerHWHM(Y/N)", "`N` (computed), `Y` (a constant) or `U` (a column); follows from the next two if not given")
    alpha_hwhm: float | None = _o(PROFILES, v.NOT_NEGATIVE, "DopplerHWHM(Y/N)", "The constant, in cm⁻¹")
    alpha_hwhm_colid: int | None = _o(PROFILES, v.whole(3, 255), "DopplerHWHM(Y/N)", "The column of the transitions file, from 0")
    lorentzian_hwhm_yn: str | None = _o(PROFILES, _WIDTH, "LorentzianHWHM(Y/N)", "As `doppler_hwhm_yn`")
    gamma_hwhm: float | None = _o(PROFILES, v.NOT_NEGATIVE, "LorentzianHWHM(Y/N)", "The constant, in cm⁻¹")
    gamma_hwhm_colid: int | None = _o(PROFILES, v.whole(3, 255), "LorentzianHWHM(Y/N)", "The column of the transitions file, from 0")

    path: Path | None = _o(TABLE, v.PATH, "TablePath", "The HDF5 file, or a folder for a file named as the reading code expects; `save_path`/tables if not given")
    format: str = _o(TABLE, _TABLES, "TableFormat", "`taurex`, `petitradtrans` or `exo_k`", "taurex")
    k_resolving_power: float | None = _o(TABLE, v.POSITIVE, "KResolvingPower", "Write a correlated-k table with bands of this resolving power")
    grid_from: Path | None = _o(TABLE, v.PATH, "TableGridFrom", "An existing table whose grid, or whose bands, to copy")

    plot: bool = _o(PLOTS, v.FLAG, "", "Plot every product. This and the next four are the defaults of those below", False)
    plot_method: str = _o(PLOTS, _SCALE, "", "`log` or `linear`", "log")
    plot_wn_wl: str | None = _o(PLOTS, _AXIS, "", "`WN` or `WL`; that of the range if not given")
    plot_unit: str | None = _o(PLOTS, _UNIT, "", "`cm-1`, `nm` or `um`")
    limit_yaxis: float = _o(PLOTS, v.NOT_NEGATIVE, "", "The bottom of a log axis", 1e-30)
    plot_oscillator_strength: bool | None = _o(PLOT_STRENGTH, v.FLAG, "PlotOscillatorStrength(Y/N)", "")
    plot_oscillator_strength_method: str | None = _o(PLOT_STRENGTH, _SCALE, "PlotOscillatorStrengthMethod", "")
    plot_oscillator_strength_wn_wl: str | None = _o(PLOT_STRENGTH, _AXIS, "PlotOscillatorStrengthWnWl", "")
    plot_oscillator_strength_unit: str | None = _o(PLOT_STRENGTH, _UNIT, "PlotOscillatorStrengthWnWl", "")
    limit_yaxis_oscillator_strength: float | None = _o(PLOT_STRENGTH, v.NOT_NEGATIVE, "Y-axisLimitOscillatorStrength", "")
    plot_stick_spectra: bool | None = _o(PLOT_STICKS, v.FLAG, "PlotStickSpectra(Y/N)", "")
    plot_stick_spectra_method: str | None = _o(PLOT_STICKS, _SCALE, "PlotStickSpectraMethod", "")
    plot_stick_spectra_wn_wl: str | None = _o(PLOT_STICKS, _AXIS, "PlotStickSpectraWnWl", "")
    plot_stick_spectra_unit: str | None = _o(PLOT_STICKS, _UNIT, "PlotStickSpectraWnWl", "")
    limit_yaxis_stick_spectra: float | None = _o(PLOT_STICKS, v.NOT_NEGATIVE, "Y-axisLimitStickSpectra", "")
    plot_cross_section: bool | None = _o(PLOT_SECTIONS, v.FLAG, "PlotCrossSection(Y/N)", "")
    plot_cross_section_method: str | None = _o(PLOT_SECTIONS, _SCALE, "PlotCrossSectionMethod", "")
    plot_cross_section_wn_wl: str | None = _o(PLOT_SECTIONS, _AXIS, "PlotCrossSectionWnWl", "")
    plot_cross_section_unit: str | None = _o(PLOT_SECTIONS, _UNIT, "PlotCrossSectionWnWl", "")
    limit_yaxis_cross_section: float | None = _o(PLOT_SECTIONS, v.NOT_NEGATIVE, "Y-axisLimitXsec", "")

    def settings(self) -> dict[str, Any]:
        """Return the options that the job's functions use, without live objects."""
        return {
            name: getattr(self, name)
            for name, option in OPTIONS.items()
            if set(self.functions) & set(option.section.functions) and name not in ("data", "executor")
        }
# fmt: on


OPTIONS: dict[str, Option] = {f.name: f.metadata["option"] for f in fields(Job) if f.metadata}

ARGUMENT_ALIASES = {
    "run_mode": "device",
    "temperature": "temperatures",
    "pressure": "pressures",
    "refresh_cache": "refresh",
    "limit_yaxis_xsec": "limit_yaxis_cross_section",
    "limit_yaxis_os": "limit_yaxis_oscillator_strength",
}

KEY_ALIASES = {
    "RunMode": "Device",
    "Temperature": "Temperatures",
    "Pressure": "Pressures",
    "ConversionFrequencyRange": "ConversionFrequncyRange",
    "Wavenumber(wn)/wavelength(wl)": "WnWlUnit",
}

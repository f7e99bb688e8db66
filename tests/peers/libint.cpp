// Times all unique integrals of one operator in libint2, or with `three-index` the whole tensor (P|ab),
// and prints the wanted ones.
// `cargo xtask bench --peers` builds this and hands it a job on standard input.

#include <libint2.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <iomanip>
#include <iostream>
#include <string>
#include <utility>
#include <vector>

namespace {

constexpr double threshold = 1e-14;

template <typename T> T read() {
    T value{};
    std::cin >> value;
    return value;
}

// libint2 has no general contraction: each contraction is a shell of the primitives that it uses.
std::vector<libint2::Shell> read_shells() {
    std::vector<libint2::Shell> shells;
    for (int left = read<int>(); left > 0; --left) {
        const int l = read<int>(), primitives = read<int>(), contractions = read<int>();
        std::array<double, 3> center{};
        std::vector<double> all(primitives);
        for (double &x : center) x = read<double>();
        for (double &exponent : all) exponent = read<double>();
        for (int k = 0; k < contractions; ++k) {
            libint2::svector<double> exponents, coefficients;
            for (double exponent : all) {
                if (const double coefficient = read<double>(); coefficient != 0) {
                    exponents.push_back(exponent);
                    coefficients.push_back(coefficient);
                }
            }
            shells.push_back(libint2::Shell{exponents, {{l, l > 1, coefficients}}, center});
        }
    }
    return shells;
}

struct Pair {
    const libint2::Shell *a, *b;
    libint2::ShellPair data;
};

template <libint2::Operator kind>
double time_all(libint2::Engine &engine, const std::vector<libint2::Shell> &shells) {
    const auto start = std::chrono::steady_clock::now();
    std::vector<Pair> pairs;
    for (size_t a = 0; a < shells.size(); ++a)
        for (size_t b = 0; b <= a; ++b)
            pairs.push_back({&shells[a], &shells[b], {shells[a], shells[b], std::log(threshold)}});
    for (size_t i = 0; i < pairs.size(); ++i)
        for (size_t j = 0; j <= i; ++j)
            engine.compute2<kind, libint2::BraKet::xx_xx, 0>(
                *pairs[i].a, *pairs[i].b, *pairs[j].a, *pairs[j].b, &pairs[i].data, &pairs[j].data);
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

template <libint2::Operator kind>
void run_four_index(const libint2::ContractedGaussianGeminal &geminal, const std::vector<libint2::Shell> &shells) {
    libint2::Engine engine(kind, libint2::max_nprim(shells), libint2::max_l(shells), 0, threshold);
    if constexpr (kind != libint2::Operator::coulomb) engine.set_params(geminal);
    std::cout << std::setprecision(17) << std::min(time_all<kind>(engine, shells), time_all<kind>(engine, shells));

    // The values are compared without libint2's screening, whose error is not bounded.
    engine.set_precision(0);
    std::vector<std::pair<const libint2::Shell *, size_t>> functions;
    for (const auto &shell : shells)
        for (size_t k = 0; k < shell.size(); ++k) functions.emplace_back(&shell, k);
    for (int left = read<int>(); left > 0; --left) {
        std::array<const libint2::Shell *, 4> quartet{};
        size_t position = 0;
        for (auto &shell : quartet) {
            const auto [parent_shell, component] = functions.at(read<size_t>());
            shell = parent_shell;
            position = position * parent_shell->size() + component;
        }
        const double *block = engine.compute(*quartet[0], *quartet[1], *quartet[2], *quartet[3])[0];
        std::cout << ' ' << (block ? block[position] : 0.0);
    }
}

template <libint2::Operator kind>
void run_three_index(const libint2::ContractedGaussianGeminal &geminal, const std::vector<libint2::Shell> &shells) {
    const auto fitting = read_shells();
    const auto &unit = libint2::Shell::unit();
    libint2::Engine engine(kind, libint2::max_nprim(shells), libint2::max_l(fitting), 0, threshold);
    engine.set(libint2::BraKet::xs_xx);
    if constexpr (kind != libint2::Operator::coulomb) engine.set_params(geminal);
    const size_t n = libint2::nbf(shells);
    const auto starts = libint2::BasisSet::compute_shell2bf(shells);
    std::vector<double> tensor(libint2::nbf(fitting) * n * n);

    const auto start = std::chrono::steady_clock::now();
    std::vector<libint2::ShellPair> pairs;
    for (size_t a = 0; a < shells.size(); ++a)
        for (size_t b = 0; b <= a; ++b) pairs.emplace_back(shells[a], shells[b], std::log(threshold));
    double *matrices = tensor.data();
    for (const auto &single : fitting) {
        const libint2::ShellPair alone(single, unit, std::log(threshold));
        const libint2::ShellPair *pair = pairs.data();
        for (size_t a = 0; a < shells.size(); ++a)
            for (size_t b = 0; b <= a; ++b) {
                const double *value = engine.compute2<kind, libint2::BraKet::xs_xx, 0>(
                    single, unit, shells[a], shells[b], &alone, pair++)[0];
                for (size_t p = 0; value && p < single.size(); ++p)
                    for (size_t i = starts[a]; i < starts[a] + shells[a].size(); ++i)
                        for (size_t j = starts[b]; j < starts[b] + shells[b].size(); ++j)
                            matrices[(p * n + i) * n + j] = matrices[(p * n + j) * n + i] = *value++;
            }
        matrices += single.size() * n * n;
    }
    std::cout << std::setprecision(17) << std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    for (int left = read<int>(); left > 0; --left) {
        const size_t p = read<size_t>(), a = read<size_t>(), b = read<size_t>();
        std::cout << ' ' << tensor.at((p * n + a) * n + b);
    }
}

template <libint2::Operator kind>
void run(bool has_three_indices, const libint2::ContractedGaussianGeminal &geminal) {
    const auto shells = read_shells();
    has_three_indices ? run_three_index<kind>(geminal, shells) : run_four_index<kind>(geminal, shells);
}

}  // namespace

int main(int count, char **arguments) {
    const std::string name = count > 1 ? arguments[count - 1] : "";
    const bool has_three_indices = count == 3 && arguments[1] == std::string("three-index");
    libint2::ContractedGaussianGeminal geminal(read<size_t>());
    for (auto &[exponent, coefficient] : geminal) std::cin >> exponent >> coefficient;
    libint2::initialize();
    if (name == "C12") run<libint2::Operator::coulomb>(has_three_indices, geminal);
    else if (name == "G12") run<libint2::Operator::cgtg>(has_three_indices, geminal);
    else if (name == "C12G12") run<libint2::Operator::cgtg_x_coulomb>(has_three_indices, geminal);
    else return 1;
    libint2::finalize();
}

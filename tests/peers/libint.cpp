// Times all unique integrals of one operator in libint2, and prints the wanted ones.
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
void run(const libint2::ContractedGaussianGeminal &geminal, const std::vector<libint2::Shell> &shells) {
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

}  // namespace

int main(int count, char **arguments) {
    const std::string name = count == 2 ? arguments[1] : "";
    libint2::ContractedGaussianGeminal geminal(read<size_t>());
    for (auto &[exponent, coefficient] : geminal) std::cin >> exponent >> coefficient;
    libint2::initialize();
    const auto shells = read_shells();
    if (name == "C12") run<libint2::Operator::coulomb>(geminal, shells);
    else if (name == "G12") run<libint2::Operator::cgtg>(geminal, shells);
    else if (name == "C12G12") run<libint2::Operator::cgtg_x_coulomb>(geminal, shells);
    else return 1;
    libint2::finalize();
}

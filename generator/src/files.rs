//! Which files are generated, and from what.

use crate::emit;
use crate::output::Output;
use crate::plan::{Planner, Unrolling};
use crate::report;
use crate::spec::Specs;

/// Makes every generated file under `kernels/`, in memory.
pub fn generate(specs: &Specs, unrolling: Unrolling) -> Output {
    std::thread::scope(|scope| {
        let rys = scope.spawn(emit::rys);
        let planner = Planner::for_specs(specs, unrolling);
        let mut output = from_plans(specs, &planner);
        let tables = [
            ("rys", rys.join().expect("fitting does not fail")),
            ("boys", emit::boys(planner.boys_order())),
        ];
        for (name, (source, numbers)) in tables {
            output.add(format!("lanes/src/generated/{name}.rs"), source);
            output.add(format!("lanes/src/generated/{name}.bin"), numbers);
        }
        output.add("lanes/src/generated/exp.rs", emit::exp());
        output.add("lanes/src/generated/mod.rs", emit::special_functions());
        output
    })
}

/// The files that come from the specs: all but the tables of the special functions.
pub fn recurrences(specs: &Specs, unrolling: Unrolling) -> Output {
    from_plans(specs, &Planner::for_specs(specs, unrolling))
}

fn from_plans(specs: &Specs, planner: &Planner<'_>) -> Output {
    let (mut output, relations) = (Output::default(), &specs.relations);
    for (operator, plans) in planner.tables() {
        let name = &operator.name;
        output.add(format!("paths/{name}.json"), report::table_json(operator, plans));
        output.add(format!("paths/{name}.md"), report::table_markdown(operator, plans));
    }
    output.add("paths/README.md", report::index_markdown(specs, planner));
    let modules = [
        emit::unrolled(&planner.unrolled(), relations),
        emit::per_axis(&relations.vrr, planner.straight_tables()),
        emit::one_center(),
        emit::three_distances(&relations.vrr),
        emit::horizontal(&relations.hrr),
    ];
    for module in modules.into_iter().flatten() {
        output.add(format!("{}/src/generated/{}.rs", module.folder, module.name), module.source);
    }
    output
}

/// The source of the paths that were not chosen for a few classes, for the benchmark to time.
pub fn rivals(specs: &Specs) -> String {
    emit::rivals(
        &Planner::new(&specs.relations, Unrolling::DEFAULT).contested(specs),
        &specs.relations,
    )
}

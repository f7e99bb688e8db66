//! The grammar of operators' names. Electrons count from 1 here.

/// The factors that a name lists.
#[derive(Default)]
pub(crate) struct Graph {
    pub electrons: usize,
    pub coulomb: Option<[usize; 2]>,
    /// The geminals, differentiated or not, each with its lower end first.
    pub edges: Vec<[usize; 2]>,
    pub attracted: Option<usize>,
    pub gradient: Option<usize>,
}

/// Splits a name into letters, each with the electron numbers that follow it.
fn factors(name: &str) -> Result<Vec<(char, Vec<usize>)>, String> {
    let mut factors: Vec<(char, Vec<usize>)> = Vec::new();
    for character in name.chars() {
        match (character.to_digit(10), factors.last_mut()) {
            (Some(digit @ 1..=4), Some((_, ends))) => ends.push(digit as usize),
            (Some(digit), Some(_)) => {
                return Err(format!("electrons are numbered 1 to 4, not {digit}"));
            }
            _ => factors.push((character.to_ascii_uppercase(), Vec::new())),
        }
    }
    Ok(factors)
}

impl Graph {
    pub fn parse(name: &str) -> Result<Self, String> {
        let (factors, mut graph) = (factors(name)?, Self::default());
        for (letter, ends) in &factors {
            match (letter, &ends[..]) {
                ('C' | 'G' | 'D', &[i, j]) if i == j => {
                    return Err(format!("{letter}{i}{j} joins an electron to itself"));
                }
                ('C', [_, _]) | ('N', [_])
                    if graph.coulomb.is_some() || graph.attracted.is_some() =>
                {
                    return Err("at most one Coulomb factor, C or N, is supported".into());
                }
                ('G' | 'D', &[i, j]) if graph.edges.contains(&[i.min(j), i.max(j)]) => {
                    return Err(format!(
                        "the edge {i}{j} is repeated; multiply the two geminals into one"
                    ));
                }
                ('C', &[i, j]) => graph.coulomb = Some([i.min(j), i.max(j)]),
                ('G' | 'D', &[i, j]) => graph.edges.push([i.min(j), i.max(j)]),
                ('N', &[i]) => graph.attracted = Some(i),
                _ => return Err(
                    "a factor is C, G or D with two electron numbers, or N with one, as in C12G13"
                        .into(),
                ),
            }
        }
        match &factors[..] {
            [('D', first), ('D', second)] if first[0] == second[0] => {
                graph.gradient = Some(first[0])
            }
            all if all.iter().any(|(letter, _)| *letter == 'D') => {
                return Err("gradients come as one product on one electron, with no other factor, as in D12D13".into());
            }
            _ => {}
        }
        let acts_on = |electron: &usize| factors.iter().any(|(_, ends)| ends.contains(electron));
        graph.electrons = (1..=4).rfind(acts_on).ok_or("it has no factor")?;
        match (1..graph.electrons).find(|electron| !acts_on(electron)) {
            Some(idle) => Err(format!("no factor acts on electron {idle}")),
            None => Ok(graph),
        }
    }
}

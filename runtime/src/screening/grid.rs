//! Neighbour cells: finds what is near a ball without looking at what is far.

use std::collections::BTreeMap;

use super::ball::Ball;

/// The edge of a cell, in bohr. It is about the reach of a pair of valence shells.
const EDGE: f64 = 12.0;

/// The items whose centres fall in one cube.
pub(super) struct Cell {
    /// A ball that holds the balls of the items.
    pub ball: Ball,
    pub items: Vec<u32>,
}

pub(super) struct Grid {
    corner: [f64; 3],
    /// The largest radius of an item.
    largest: f64,
    index: BTreeMap<[i64; 3], usize>,
    pub cells: Vec<Cell>,
}

impl Grid {
    pub fn new(balls: &[Ball]) -> Self {
        let corner = [0, 1, 2]
            .map(|x| balls.iter().map(|ball| ball.center[x]).fold(f64::INFINITY, f64::min));
        let largest = balls.iter().map(|ball| ball.radius).fold(0.0, f64::max);
        let mut grid = Self { corner, largest, index: BTreeMap::new(), cells: Vec::new() };
        let mut members: BTreeMap<[i64; 3], Vec<u32>> = BTreeMap::new();
        for (item, ball) in balls.iter().enumerate() {
            members.entry(grid.cube(ball.center, 0.0)).or_default().push(item as u32);
        }
        for (cube, items) in members {
            grid.index.insert(cube, grid.cells.len());
            grid.cells.push(Cell {
                ball: Ball::around(items.iter().map(|&item| balls[item as usize])),
                items,
            });
        }
        grid
    }

    fn cube(&self, point: [f64; 3], shift: f64) -> [i64; 3] {
        [0, 1, 2].map(|x| ((point[x] + shift - self.corner[x]) / EDGE).floor() as i64)
    }

    /// The cells that may have an item within `range` of `ball`, in order. The range may be infinite.
    pub fn near(&self, ball: &Ball, range: f64) -> Vec<usize> {
        let reach = range + ball.radius + self.largest;
        let (low, high) = (self.cube(ball.center, -reach), self.cube(ball.center, reach));
        let columns: f64 = (0..2).map(|x| high[x] as f64 - low[x] as f64 + 1.0).product();
        let mut found: Vec<usize> = if columns < self.cells.len() as f64 {
            let columns = (low[0]..=high[0]).flat_map(|x| (low[1]..=high[1]).map(move |y| (x, y)));
            columns
                .flat_map(|(x, y)| self.index.range([x, y, low[2]]..=[x, y, high[2]]))
                .map(|(_, &cell)| cell)
                .collect()
        } else {
            (0..self.cells.len()).collect()
        };
        found.retain(|&cell| self.cells[cell].ball.gap(ball) <= range);
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cells_near_a_ball_hold_every_item_in_range_and_few_others() {
        let place = |k: usize| [1.0, 2.0, 3.0].map(|x: f64| 90.0 * (x * 1.7 * k as f64 + x).sin());
        let balls: Vec<Ball> =
            (0..2000).map(|k| Ball { center: place(k), radius: (k % 3) as f64 }).collect();
        let grid = Grid::new(&balls);
        for ball in &balls[..20] {
            let cells = grid.near(ball, 9.0);
            let found: Vec<u32> =
                cells.iter().flat_map(|&cell| &grid.cells[cell].items).copied().collect();
            assert!((0..2000).all(|k| ball.gap(&balls[k as usize]) > 9.0 || found.contains(&k)));
            assert!(found.len() < balls.len() / 4);
        }
    }
}

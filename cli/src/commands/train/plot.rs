//! Ratio against speed, as SVG. A plotting crate would bring fonts and back ends for two scatter plots.

use super::point::{Point, Series};
use crate::display;

const WIDTH: f64 = 1000.0;
/// The left edges of the panels, and their top, width and height.
const LEFTS: [f64; 2] = [70.0, 560.0];
const TOP: f64 = 80.0;
const PANEL_WIDTH: f64 = 410.0;
const PANEL_HEIGHT: f64 = 380.0;
const BOTTOM: f64 = TOP + PANEL_HEIGHT;
const LONGEST_TITLE: usize = 90;
const INK: &str = "#222222";

/// From Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS: [(Series, &str); 4] = [
    (Series::Trained, "#0072b2"),
    (Series::Planner, "#000000"),
    (Series::Zstd, "#d55e00"),
    (Series::Xz, "#009e73"),
];

pub fn render(title: &str, points: &[Point], notes: &[String]) -> String {
    let height = BOTTOM + 65.0 + 17.0 * notes.len() as f64;
    let mut svg = Svg(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
         viewBox=\"0 0 {WIDTH} {height}\" font-family=\"sans-serif\">\n\
         <rect width=\"{WIDTH}\" height=\"{height}\" fill=\"white\"/>\n"
    ));
    let mut shown: String = title.chars().take(LONGEST_TITLE).collect();
    shown.extend((shown.len() < title.len()).then_some('…'));
    svg.text([LEFTS[0], 28.0], "start", 17, INK, &shown);
    let present = COLOURS.iter().filter(|(series, _)| points.iter().any(|point| point.series == *series));
    for (place, (series, colour)) in present.enumerate() {
        let x = LEFTS[0] + 5.0 + 110.0 * place as f64;
        svg.dot([x, 49.0], colour, series.name());
        svg.text([x + 10.0, 53.0], "start", 13, INK, series.name());
    }
    (0..2).for_each(|direction| panel(&mut svg, points, direction));
    for (line, note) in notes.iter().enumerate() {
        svg.text([LEFTS[0], BOTTOM + 68.0 + 17.0 * line as f64], "start", 12, "#555555", note);
    }
    svg.0 + "</svg>\n"
}

/// Speeds go by whole powers of ten, and ratios from zero.
fn panel(svg: &mut Svg, points: &[Point], direction: usize) {
    let left = LEFTS[direction];
    let power = |point: &Point| point.speeds[direction].max(1e-6).log10();
    let slowest = points.iter().map(power).fold(f64::MAX, f64::min).floor();
    let fastest = points.iter().map(power).fold(slowest + 1.0, f64::max).ceil();
    let highest = points.iter().map(Point::ratio).fold(1.0, f64::max) * 1.05;
    let step = round_step(highest / 8.0);
    let steps = (highest / step).ceil();
    let x = |power: f64| left + PANEL_WIDTH * (power - slowest) / (fastest - slowest);
    let y = |ratio: f64| BOTTOM - PANEL_HEIGHT * ratio / (steps * step);

    for power in slowest as i32..=fastest as i32 {
        let x = x(power.into());
        svg.line([x, TOP], [x, BOTTOM], "#dddddd");
        let speed = format!("{:.*}", (-power).max(0) as usize, 10f64.powi(power));
        svg.text([x, BOTTOM + 17.0], "middle", 12, INK, &speed);
    }
    for ratio in (0..=steps as u32).map(|count| f64::from(count) * step) {
        svg.line([left, y(ratio)], [left + PANEL_WIDTH, y(ratio)], "#dddddd");
        svg.text(
            [left - 7.0, y(ratio) + 4.0],
            "end",
            12,
            INK,
            &format!("{ratio:.*}", usize::from(step < 1.0)),
        );
    }
    let axis = ["compress speed (MB/s)", "decompress speed (MB/s)"][direction];
    svg.text([left + PANEL_WIDTH / 2.0, BOTTOM + 38.0], "middle", 13, INK, axis);
    svg.text([left - 7.0, TOP - 12.0], "end", 13, INK, "ratio");

    let place = |point: &Point| [x(power(point)), y(point.ratio())];
    let mut labelled: Vec<[f64; 2]> = Vec::new();
    for (series, colour) in COLOURS {
        let members: Vec<_> = points.iter().filter(|point| point.series == series).collect();
        if series != Series::Trained {
            members.windows(2).for_each(|pair| svg.line(place(pair[0]), place(pair[1]), colour));
        }
        for point in members {
            let [x, y] = place(point);
            let tip =
                format!("{}: ratio {:.2}, {:.1} MB/s", point.name(), point.ratio(), point.speeds[direction]);
            svg.dot([x, y], colour, &tip);
            // Where points crowd, only the first has a label. The others still have their tips.
            let is_clear =
                labelled.iter().all(|other| (other[0] - x).abs() > 15.0 || (other[1] - y).abs() > 11.0);
            if series != Series::Planner && is_clear {
                svg.text([x, y - 8.0], "middle", 11, colour, &point.number.to_string());
                labelled.push([x, y]);
            }
        }
    }
}

/// The first of 1, 2 or 5 times a power of ten that reaches `least`.
fn round_step(least: f64) -> f64 {
    let unit = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().find(|factor| factor * unit >= least).unwrap_or(10.0) * unit
}

struct Svg(String);

impl Svg {
    fn line(&mut self, [x1, y1]: [f64; 2], [x2, y2]: [f64; 2], colour: &str) {
        self.0 += &format!(
            "<line x1=\"{x1:.1}\" y1=\"{y1:.1}\" x2=\"{x2:.1}\" y2=\"{y2:.1}\" stroke=\"{colour}\"/>\n"
        );
    }

    fn dot(&mut self, [x, y]: [f64; 2], colour: &str, tip: &str) {
        let tip = escape(tip);
        self.0 += &format!(
            "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"4\" fill=\"{colour}\"><title>{tip}</title></circle>\n"
        );
    }

    fn text(&mut self, [x, y]: [f64; 2], anchor: &str, size: u8, colour: &str, text: &str) {
        self.0 += &format!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\" font-size=\"{size}\" fill=\"{colour}\">{}</text>\n",
            escape(text)
        );
    }
}

/// For an element's content. XML has no way at all to write most control characters, U+FFFE or U+FFFF.
fn escape(text: &str) -> String {
    let text = display::escape(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

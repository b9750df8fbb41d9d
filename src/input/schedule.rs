//! The steps into which the times of a table are cut.

use std::ops::Range;

use jiff::civil::Date;
use jiff::tz::Offset;
use jiff::{Span, Timestamp};

use crate::base::moment::Moment;
use crate::base::wording::{Setting, TIME};
use crate::base::{Context, Error, Result, Stack};

pub(crate) const EVERY: Setting = Setting::new("every");
pub(crate) const WINDOW: Setting = Setting::new("window");
const MOST_STEPS: usize = 1_000_000;
const DAY: i128 = 86_400 * Moment::UNIT;
const WEEK: i128 = 7 * DAY;

/// The length of a step or of a window.
#[derive(Clone, Copy, Debug)]
pub(crate) enum TimeSpan {
    /// In billionths, with its unit in the same. A plain number has none.
    Fixed(i128, Option<i128>),
    /// With the months in its unit.
    Months(i32, i32),
}

impl TimeSpan {
    pub fn parse(text: &str, setting: Setting) -> Result<Self> {
        let (number, unit) = text.trim().split_at(text.trim().trim_end_matches(char::is_alphabetic).len());
        let size = Moment::parse_decimal(number.trim().as_bytes())
            .map(|size| size.nanos)
            .filter(|size| (1..1 << 92).contains(size));
        let fixed = |unit: i128| {
            Some(Self::Fixed(size?.checked_mul(unit / Moment::UNIT).filter(|&length| length < 1 << 92)?, Some(unit)))
        };
        let months = |unit: i32| {
            let count = i16::try_from(size.filter(|size| size % Moment::UNIT == 0)? / Moment::UNIT).ok()?;
            Some(Self::Months(i32::from(count) * unit, unit))
        };
        let span = match unit {
            "" => size.map(|size| Self::Fixed(size, None)),
            "s" | "sec" | "second" | "seconds" => fixed(Moment::UNIT),
            "m" | "min" | "minute" | "minutes" => fixed(60 * Moment::UNIT),
            "h" | "H" | "hour" | "hours" => fixed(3600 * Moment::UNIT),
            "d" | "D" | "day" | "days" => fixed(DAY),
            "w" | "W" | "week" | "weeks" => fixed(WEEK),
            "mo" | "month" | "months" => months(1),
            "y" | "Y" | "year" | "years" => months(12),
            _ => None,
        };
        span.ok_or_else(|| {
            Error::Usage(format!("{setting} takes a length above 0, such as 30s, 15m, 12h, 7d, 2w, 3mo, 1y or a plain number; this is {text:?}"))
        })
    }

    fn has_unit(self) -> bool {
        !matches!(self, Self::Fixed(_, None))
    }

    /// The start of the unit that holds `time`. A week starts on Monday, and the unit of a plain number is 1.
    fn round_down(self, time: i128) -> Option<i128> {
        match self {
            Self::Fixed(_, Some(WEEK)) => Some(time - (time - 4 * DAY).rem_euclid(WEEK)),
            Self::Fixed(_, unit) => Some(time - time.rem_euclid(unit.unwrap_or(Moment::UNIT))),
            Self::Months(_, 12) => start_of(date_of(time)?.first_of_year()),
            Self::Months(..) => start_of(date_of(time)?.first_of_month()),
        }
    }

    /// `time` moved by so many of these.
    fn shift(self, time: i128, count: i64) -> Option<i128> {
        match self {
            Self::Fixed(length, _) => Some(time + length * i128::from(count)),
            Self::Months(months, _) => {
                let date = date_of(time)?.checked_add(Span::new().try_months(i64::from(months) * count).ok()?).ok()?;
                Some(start_of(date)? + time.rem_euclid(DAY))
            }
        }
    }
}

fn date_of(time: i128) -> Option<Date> {
    Timestamp::from_nanosecond(time).ok().map(|time| Offset::UTC.to_datetime(time).date())
}

fn start_of(date: Date) -> Option<i128> {
    Offset::UTC.to_timestamp(date.at(0, 0, 0, 0)).ok().map(Timestamp::as_nanosecond)
}

/// The steps, and the *slices* of time between all the starts and ends of their windows. A step's rows are those of some slices.
pub(crate) struct Schedule {
    pub is_of_dates: bool,
    /// For each step, the start of its window and its end.
    windows: Stack<[i128; 2]>,
    /// All of those in ascending order. A slice has the times below one, from the one before.
    bounds: Stack<i128>,
}

impl Schedule {
    /// For a table with these first and last `times`, as its tally has them.
    pub fn new(
        context: &Context,
        times: [Option<[i128; 2]>; 2],
        every: TimeSpan,
        window: Option<TimeSpan>,
    ) -> Result<Self> {
        let refuse = |problem: String| Err(Error::Usage(problem));
        let (is_of_dates, spans) =
            (times[1].is_some(), || [(EVERY, every)].into_iter().chain(window.map(|span| (WINDOW, span))));
        let Some([first, last]) = times[0].or(times[1]) else {
            return Ok(Self { is_of_dates, windows: context.stack(0)?, bounds: context.stack(0)? });
        };
        if let [Some([number, _]), Some(_)] = times {
            let number = Moment { nanos: number, is_date: false };
            return refuse(format!(
                "the column of {TIME} has both dates and plain numbers, such as {number}; make them of one kind"
            ));
        }
        if let Some((setting, _)) = spans().find(|(_, span)| is_of_dates && !span.has_unit()) {
            return refuse(format!("the times are dates, so {setting} needs a unit, as in 12h or 7d"));
        }
        // As seconds, that is after the year 5000.
        if let Some((setting, _)) = spans()
            .find(|(_, span)| !is_of_dates && span.has_unit() && last.max(-first) > 100_000_000_000 * Moment::UNIT)
        {
            return refuse(format!(
                "the times are too large to be seconds, so give {setting} as a plain number in their own unit"
            ));
        }
        let beyond = || Error::Usage(format!("the steps of {EVERY} reach beyond the calendar"));
        let start = every.round_down(first).ok_or_else(beyond)?;
        let count = (1..=MOST_STEPS).find(|&steps| every.shift(start, steps as i64).is_none_or(|end| end > last));
        let Some(count) = count else {
            let [first, last] = [first, last].map(|nanos| Moment { nanos, is_date: is_of_dates });
            return refuse(format!(
                "the times run from {first} to {last}, which is over {MOST_STEPS} steps; make {EVERY} longer"
            ));
        };
        context.budget.require("so many steps", 100 * count + (4 << 20))?;
        let (mut windows, mut bounds) = (context.stack(count)?, context.stack(2 * count)?);
        for step in 1..=count {
            let until = every.shift(start, step as i64).ok_or_else(beyond)?;
            windows.push([
                window.and_then(|window| window.shift(until, -1)).map_or(start, |since| since.max(start)),
                until,
            ]);
        }
        bounds.extend(windows.as_flattened());
        bounds.sort_unstable();
        Ok(Self { is_of_dates, windows, bounds })
    }

    pub fn steps(&self) -> usize {
        self.windows.len()
    }

    pub fn slices(&self) -> usize {
        self.bounds.len()
    }

    pub fn until(&self, step: usize) -> Moment {
        Moment { nanos: self.windows[step][1], is_date: self.is_of_dates }
    }

    /// The slice that holds `time`. It is often the one that is `guessed`.
    #[inline]
    pub fn slice_of(&self, time: i128, guessed: usize) -> usize {
        match guessed.checked_sub(1).and_then(|before| self.bounds.get(before..=guessed)) {
            Some(&[from, until]) if (from..until).contains(&time) => guessed,
            _ => self.bounds.partition_point(|&bound| bound <= time),
        }
    }

    pub fn slices_of(&self, step: usize) -> Range<usize> {
        let [since, until] = self.windows[step].map(|time| self.slice_of(time, 0));
        since..until
    }
}

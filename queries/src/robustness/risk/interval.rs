//! The exact interval for a binomial share, which holds for rare failures too.

/// The 99% interval of Clopper and Pearson.
pub(super) fn clopper_pearson(hits: u32, samples: u32) -> (f64, f64) {
    binomial_interval(hits, samples, 0.99)
}

/// The same at any confidence.
pub(crate) fn binomial_interval(hits: u32, samples: u32, confidence: f64) -> (f64, f64) {
    let tail: f64 = (1.0 - confidence) / 2.0;
    (lower_end(hits, samples, tail), 1.0 - lower_end(samples - hits, samples, tail))
}

/// The share at which `hits` or more have the chance `tail`.
fn lower_end(hits: u32, samples: u32, tail: f64) -> f64 {
    if hits == 0 {
        return 0.0;
    }
    let (k, n): (f64, f64) = (f64::from(hits), f64::from(samples));
    let log_choose: f64 = log_factorial(samples) - log_factorial(hits) - log_factorial(samples - hits);
    let upper_tail = |p: f64| -> f64 {
        let first: f64 = (log_choose + k * p.ln() + (n - k) * (-p).ln_1p()).exp();
        let further = (hits..samples).map(f64::from).scan(first, |term, i| {
            *term *= (n - i) / (i + 1.0) * p / (1.0 - p);
            (*term > 1e-12).then_some(*term)
        });
        first + further.sum::<f64>()
    };
    let (mut low, mut high): (f64, f64) = (0.0, k / n);
    for _ in 0..32 {
        let middle: f64 = low.midpoint(high);
        (low, high) = if upper_tail(middle) < tail { (middle, high) } else { (low, middle) };
    }
    low
}

/// Stirling's series is good to ten digits from 20 on.
fn log_factorial(count: u32) -> f64 {
    let n: f64 = f64::from(count);
    match count {
        0..20 => (2..=count).map(f64::from).product::<f64>().ln(),
        _ => n * n.ln() - n + (std::f64::consts::TAU * n).ln() / 2.0 + 1.0 / (12.0 * n) - 1.0 / (360.0 * n.powi(3)),
    }
}

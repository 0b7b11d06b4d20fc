package signal

import (
	"errors"
	"math"
	"slices"
)

// A Cycle is one period, in steps, and the number of its harmonics that are used.
type Cycle struct {
	Period    float64
	Harmonics int
	// Local is set if the cycle follows a clock that is put forward and back.
	Local *Shifts
}

// MostHarmonics are those that a cycle may have.
const MostHarmonics = 64

// FedHarmonics of each cycle are channels of the signal. They serve for what a shift
// and a scale leave over, such as the chance of a zero, and that varies smoothly.
const FedHarmonics = 3

// Seasons give each predicted column's leading channel a mean and a spread that depend on the time.
// The parts see the channel with those taken out. The zero value has no cycle.
type Seasons struct {
	Cycles []Cycle
	// Means and LogSpreads have a row of coefficients for each predicted column: a constant,
	// and then for each cycle and harmonic that of the cosine and that of the sine.
	Means, LogSpreads [][]float64
}

// Terms returns the length of a row of coefficients.
func (s Seasons) Terms() int {
	terms := 1
	for _, c := range s.Cycles {
		terms += 2 * c.Harmonics
	}
	return terms
}

// Validate reports whether stored seasons fit that many predicted columns.
func (s Seasons) Validate(predicted int) error {
	badCycle := func(c Cycle) bool { return !(c.Period > 0) || c.Harmonics < 1 || c.Harmonics > MostHarmonics }
	badRow := func(row []float64) bool { return len(row) != s.Terms() }
	if s.Cycles != nil && (slices.ContainsFunc(s.Cycles, badCycle) || len(s.Means) != predicted ||
		len(s.LogSpreads) != predicted || slices.ContainsFunc(slices.Concat(s.Means, s.LogSpreads), badRow)) {
		return errors.New("the seasons need positive periods, " +
			"and a coefficient for each harmonic of each predicted column")
	}
	return nil
}

// share returns the share of its turn that a cycle has reached at a time, in steps.
// It comes from the time itself, so no error builds up.
func (c Cycle) share(time float64) float64 {
	turns := (time + c.Local.at(time)) / c.Period
	return turns - math.Floor(turns)
}

// phase returns the cosine and the sine of a cycle's phase at a time.
func (c Cycle) phase(time float64) complex128 {
	sin, cos := math.Sincos(2 * math.Pi * c.share(time))
	return complex(cos, sin)
}

// AppendHarmonics appends the cosine and the sine of a cycle's first harmonics at a time.
func (c Cycle) AppendHarmonics(dst []float64, time float64, harmonics int) []float64 {
	first := c.phase(time)
	for wave := first; harmonics > 0; harmonics-- {
		dst = append(dst, real(wave), imag(wave))
		wave *= first
	}
	return dst
}

// at returns the mean and the spread of leading channel k at a time.
func (s *Seasons) at(k int, time float64) (mean, spread float64) {
	means, logs := s.Means[k], s.LogSpreads[k]
	mean, logSpread := means[0], logs[0]
	term := 1
	for _, c := range s.Cycles {
		first := c.phase(time)
		wave := first
		for range c.Harmonics {
			mean += means[term]*real(wave) + means[term+1]*imag(wave)
			logSpread += logs[term]*real(wave) + logs[term+1]*imag(wave)
			term += 2
			wave *= first
		}
	}
	return mean, math.Exp(logSpread)
}

// remove returns what the season leaves over of a value of leading channel k.
func (s *Seasons) remove(k int, time, value float64) float64 {
	if s.Cycles == nil {
		return value
	}
	mean, spread := s.at(k, time)
	return (value - mean) / spread
}

// restore is the inverse of remove.
func (s *Seasons) restore(k int, time, anomaly float64) float64 {
	if s.Cycles == nil {
		return anomaly
	}
	mean, spread := s.at(k, time)
	return mean + spread*anomaly
}

// Fed returns the cycles with those of their harmonics that are channels of the signal.
func (s *Seasons) Fed() (cycles []Cycle) {
	for _, c := range s.Cycles {
		cycles = append(cycles, Cycle{c.Period, min(c.Harmonics, FedHarmonics), c.Local})
	}
	return cycles
}

// appendChannels appends the signal's channels of the time.
func (s *Seasons) appendChannels(dst []float64, time float64) []float64 {
	for _, c := range s.Cycles {
		dst = c.AppendHarmonics(dst, time, min(c.Harmonics, FedHarmonics))
	}
	return dst
}

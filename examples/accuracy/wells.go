package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
)

// A well has the potential barrier (x² - 1)², and the kernel (friction/time) exp(-t/time).
type well struct {
	name                                      string
	barrier, mass, friction, time, drag, step float64
	substeps                                  int
	noise                                     float64
}

var (
	inertial   = well{"inertial", 3, 1, 1, 1, 0, 0.1, 4, 0}
	longMemory = well{"long memory", 3, 0.01, 1, 1, 0, 0.01, 5, 0}
	shotWell   = well{"shot from the top", 5, 1, 2, 1, 0, 0.05, 2, 0}
	wells      = []well{
		inertial, longMemory,
		{"coarse step", 3, 0.01, 1, 0.3, 0.3, 0.1, 16, 0},
		{"high barrier", 6, 1, 2, 1, 0.5, 0.2, 5, 0},
		{"inertial, seen through noise of 0.15", 3, 1, 1, 1, 0, 0.1, 4, 0.15},
	}
)

func (w well) system() systems.Well {
	system := systems.DoubleWell(w.barrier)
	system.Mass, system.Drag, system.Noise = w.mass, w.drag, w.noise
	system.Modes = []systems.Mode{{Weight: w.friction / w.time, Time: w.time}}
	system.Step, system.Substeps = w.step, w.substeps
	return system
}

const wellSteps = 10_000

// wells compares the waits and the free energies of models with the exact ones.
func (s study) wells(ctx context.Context) (table, error) {
	t := table{{
		"well", "B, mass, γ, τ, drag, step", "the record's wait", "the model's, on three seeds",
		"free energy: record, model",
	}}
	for _, w := range wells {
		log.Print(w.name)
		row, err := s.crossings(ctx, w)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", w.name, err)
		}
		t = append(t, row)
	}
	return t, nil
}

// exactRuns returns histories of a well, and the wait in what follows them.
func (s study) exactRuns(ctx context.Context, w well) (histories *series.Set, exactWait float64, err error) {
	truth, err := w.system().Simulate(ctx, s.runs(1500), history+wellSteps, s.seedOf(truthStream))
	if err != nil {
		return nil, 0, err
	}
	histories, futures, err := split(truth)
	if err != nil {
		return nil, 0, err
	}
	return histories, wait(futures), nil
}

func (s study) crossings(ctx context.Context, w well) ([]string, error) {
	record, errRecord := w.system().Simulate(ctx, s.runs(50), wellSteps, s.seedOf(recordStream))
	histories, exactWait, errExact := s.exactRuns(ctx, w)
	if err := errors.Join(errRecord, errExact); err != nil {
		return nil, err
	}
	var (
		waits []string
		worst float64
	)
	for seed := range uint64(3) {
		model, err := s.learner.Seed(s.seed+seed).Fit(ctx, record)
		if err != nil {
			return nil, err
		}
		runs, err := model.Continue(ctx, histories, 1, wellSteps, s.seedOf(simulationStream))
		if err != nil {
			return nil, err
		}
		waits = append(waits, fmt.Sprintf("%.2f", wait(runs)/exactWait))
		worst = max(worst, w.energyError(runs))
	}
	energies := fmt.Sprintf("%.2f, %.2f", w.energyError(record), worst)
	if w.noise > 0 { // the density of what is seen is not Boltzmann's
		energies = ""
	}
	return []string{
		w.name, fmt.Sprintf("%g, %g, %g, %g, %g, %g", w.barrier, w.mass, w.friction, w.time, w.drag, w.step),
		fmt.Sprintf("%.2f", wait(record)/exactWait), strings.Join(waits, ", "), energies,
	}, nil
}

// wait returns the rows over the number of passages between -0.8 and 0.8, either way.
func wait(runs *series.Set) float64 {
	passages := 0.0
	for i := range runs.Len() {
		side := 0.0
		for _, x := range runs.Values(i) {
			if math.Abs(x) > 0.8 {
				if x*side < 0 {
					passages++
				}
				side = x
			}
		}
	}
	return float64(runs.Samples()) / passages
}

// energyError returns the largest error of the free energy in twelve cells on [-1.2, 1.2], in kT.
func (w well) energyError(runs *series.Set) (largest float64) {
	const cells, low, width = 12, -1.2, 0.2
	var seen, exact [cells]float64
	for i := range runs.Len() {
		for _, x := range runs.Values(i) {
			if cell := math.Floor((x - low) / width); cell >= 0 && cell < cells {
				seen[int(cell)]++
			}
		}
	}
	potential := w.system().Potential
	density := func(x float64) float64 { return math.Exp(-potential(x)) }
	for cell := range exact {
		from := low + width*float64(cell)
		exact[cell] = quad.Fixed(density, from, from+width, 10, nil, 0)
	}
	scale := floats.Sum(exact[:]) / floats.Sum(seen[:])
	for cell := range exact {
		largest = max(largest, math.Abs(math.Log(scale*seen[cell]/exact[cell])))
	}
	return largest
}

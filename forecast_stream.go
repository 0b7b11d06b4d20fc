package langevin

import (
	"context"
	"fmt"
	"iter"

	"github.com/langevin/langevin/series"
)

// A Chunk is consecutive rows of one path.
type Chunk struct {
	History, Path int
	Step          int // of the first row, from 0
	// Values holds the rows one after another. It is reused once the loop moves on.
	Values []float64
}

// A wave is the paths that advance together. These bound its memory.
const (
	wavePaths  = 4096
	waveValues = 1 << 23
)

// Stream yields the paths in order, and the rows of each in order, in memory
// that does not grow with the number of either. An error ends the sequence.
func (f Forecast) Stream(ctx context.Context) iter.Seq2[Chunk, error] {
	return func(yield func(Chunk, error) bool) {
		if err := f.stream(ctx, yield); err != nil {
			yield(Chunk{}, err)
		}
	}
}

func (f Forecast) stream(ctx context.Context, yield func(Chunk, error) bool) error {
	if err := f.validate(); err != nil {
		return err
	}
	width, total := len(f.model.core.Parts.Columns), f.count()*f.paths
	// Paths advance together only if they fit whole; a longer one goes alone, a piece at a time.
	together, piece := min(waveValues/width/f.steps, wavePaths, total), f.steps
	if together <= 1 {
		together, piece = 1, min(f.steps, 1<<14)
	}
	buffer, next := make([]float64, together*piece*width), f.starter(ctx)
	for done := 0; done < total; done += together {
		paths, err := next(min(together, total-done))
		for step := 0; err == nil && step < f.steps; step += piece {
			steps := min(piece, f.steps-step)
			for i := range paths {
				paths[i].Values = buffer[i*piece*width:][:steps*width]
			}
			err = f.advance(ctx, paths, done, steps)
			for i := 0; err == nil && i < len(paths); i++ {
				if !yield(Chunk{(done + i) / f.paths, f.first + (done+i)%f.paths, step, paths[i].Values}, nil) {
					return nil
				}
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Stretches yields all the paths together, some steps at a time, in memory that does not grow with the steps. The
// values are those of [Forecast.Run]. A set's memory is reused once the loop moves on. An error ends the sequence.
func (f Forecast) Stretches(ctx context.Context) iter.Seq2[*series.Set, error] {
	return func(yield func(*series.Set, error) bool) {
		if err := f.stretches(ctx, yield); err != nil {
			yield(nil, err)
		}
	}
}

func (f Forecast) stretches(ctx context.Context, yield func(*series.Set, error) bool) error {
	if err := f.validate(); err != nil {
		return err
	}
	width := len(f.model.core.Parts.Columns)
	if count := float64(f.count()) * float64(f.paths); count*float64(width) > waveValues*8 {
		return fmt.Errorf("%.3g paths are too many to hold in memory at once: run fewer, or use Stream", count)
	}
	total := f.count() * f.paths
	piece := min(max(waveValues/4/width/total, 1), f.steps)
	buffer, runs := make([]float64, total*piece*width), make([][]float64, total)
	paths, err := f.starter(ctx)(total)
	for step := 0; err == nil && step < f.steps; step += piece {
		steps := min(piece, f.steps-step)
		for i := range paths {
			runs[i] = buffer[i*piece*width:][:steps*width]
			paths[i].Values = runs[i]
		}
		var set *series.Set
		if err = f.advance(ctx, paths, 0, steps); err == nil {
			set, err = f.setOf(runs, step)
		}
		if err == nil && !yield(set, nil) {
			break
		}
	}
	return err
}

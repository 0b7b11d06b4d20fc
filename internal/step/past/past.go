// Package past draws the part of a simulator's past that nobody saw.
//
// A memory that starts from rest is in a state that the data never had. So the
// model runs by itself, once, to fill a pool with moments. A short history
// borrows the past of a moment whose next rows are like its own. What difference
// remains is taken out by regression, which moves the borrowed past as far as the
// difference predicts. For a linear model that alone is an exact draw from the
// Gaussian conditional law (Matheron's rule), and the likeness takes care of what is not linear.
package past

import (
	"context"
	"math"
	"math/rand/v2"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/holes"
	"github.com/langevin/langevin/memory"
)

// An Origin is a state that the model's own simulations may start from.
type Origin struct {
	State engine.State
	// Inputs holds rows of the input columns that followed it.
	Inputs []float64
}

// A Starter makes the starting states of one model. Goroutines may share it.
type Starter struct {
	parts  *engine.Parts
	enough func() int
	pool   *lazy[*pool]
	// openSmoother is for inputs that leave the supports that the record showed.
	smoother, openSmoother *lazy[*holes.Smoother]
}

// NewStarter returns the starter of some parts. It computes nothing until it is needed.
// If there are no origins, it makes do with the one state.
func NewStarter(parts *engine.Parts, state engine.State, origins []Origin) *Starter {
	s := &Starter{parts: parts}
	s.enough = sync.OnceValue(func() int { return enoughRows(parts) })
	starts := sync.OnceValue(func() []Origin {
		if len(origins) == 0 {
			return originsAround(parts, state)
		}
		return origins
	})
	s.pool = newLazy(func(ctx context.Context) (*pool, error) { return newPool(ctx, parts, starts(), s.Reach()) })
	s.smoother = newLazy(func(ctx context.Context) (*holes.Smoother, error) {
		return newSmoother(ctx, parts, parts.Layout, starts())
	})
	s.openSmoother = newLazy(func(ctx context.Context) (*holes.Smoother, error) {
		return newSmoother(ctx, parts, withOpenInputs(parts.Layout), starts())
	})
	return s
}

const (
	// Settled is the share of its start that a memory keeps after its burn-in, as in the paper.
	Settled = 0.03
	// forgotten is the share of its start that a memory may keep. Whitening magnifies
	// what is left in nearly collinear filters, so a burn-in's 3% is too much.
	forgotten = 1e-4
	// longHistory is enough rows for any memory whose burn-in is no longer.
	longHistory = 1000
	// longestPast bounds the work of one start.
	longestPast = 8000
)

// Enough returns the number of rows from which a history needs no past.
func (s *Starter) Enough() int { return s.enough() }

// Reach returns the number of rows of a drawn past.
func (s *Starter) Reach() int { return min(s.Enough()-1, longestPast) }

func enoughRows(parts *engine.Parts) int {
	rows := 1 + parts.LookBack()
	forgets := min(Forgets(parts.Memory, parts.Dim(), forgotten)+rows, longHistory)
	return max(forgets, min(parts.Memory.BurnIn(), math.MaxInt32-rows)+rows)
}

// Forgets returns the steps, up to a thousand, after which a memory keeps only a share of its start.
// It runs the memory from two different starts over the same made-up signal.
func Forgets(m memory.MemoryModel, dim int, share float64) (steps int) {
	first, second := make([]float64, m.Size(dim)), make([]float64, m.Size(dim))
	previous, current := make([]float64, dim), make([]float64, dim)
	move := func(step int) {
		for k := range current {
			previous[k] = current[k]
			current[k] = math.Sin(float64(step*step + k))
		}
	}
	for step := range min(m.BurnIn(), longHistory) + 8 {
		move(step)
		m.Update(first, previous, current)
	}
	start := largestGap(first, second)
	for ; steps < longHistory && largestGap(first, second) > share*start; steps++ {
		move(steps)
		m.Update(first, previous, current)
		m.Update(second, previous, current)
	}
	return steps
}

func largestGap(a, b []float64) (largest float64) {
	for i := range a {
		largest = max(largest, math.Abs(a[i]-b[i]))
	}
	return largest
}

// A Law is that of the state after one history. Goroutines may share it.
type Law struct {
	starter *Starter
	history []float64
	begin   float64
	known   engine.State // if there is nothing to draw
	match   *match
	// holes is set if the history has any. The rows in unseen then follow it, and have no predicted value.
	holes  *holes.Law
	unseen []float64
}

// After returns the law of the state after a history of rows that have been checked, and that begin at a time.
// A NaN among them is a value that was not seen.
func (s *Starter) After(ctx context.Context, history []float64, begin float64) (*Law, error) {
	if floats.HasNaN(history) {
		return s.afterHoles(ctx, history, begin)
	}
	return s.afterWhole(ctx, history, begin)
}

// afterWhole is [Starter.After] for a history without holes. Its only error is the context's.
func (s *Starter) afterWhole(ctx context.Context, history []float64, begin float64) (*Law, error) {
	law := &Law{starter: s, history: history, begin: begin}
	// No past fits a history that begins where the record's own runs were held and released.
	release := s.parts.Release
	if s.isShort(history) && (release.Low == nil || !release.Covers(history[:len(release.Low)])) {
		p, err := s.pool.get(ctx)
		if err != nil {
			return nil, err
		}
		if !s.wasHeld(p, history, begin) {
			law.match = p.match(history, begin)
		}
	}
	if law.match == nil {
		law.known = s.parts.Warm(begin, history)
	}
	return law, nil
}

func (s *Starter) isShort(history []float64) bool {
	return len(history)/len(s.parts.Columns) < s.Enough()
}

// wasHeld reports whether a history begins where the steady state never goes but the data do. No past in the pool
// would fit it.
func (s *Starter) wasHeld(p *pool, history []float64, begin float64) bool {
	mayBe := s.parts.Rest == nil && s.parts.Coverage.Low != nil
	return mayBe && !p.reaches(history) && !s.parts.Extrapolates(s.parts.Warm(begin, history))
}

// IsKnown reports whether the history fixes the state, so that [Law.Draw] draws nothing.
func (l *Law) IsKnown() bool { return l.match == nil && l.holes == nil }

// Draw returns a state, which must not be changed.
func (l *Law) Draw(rng *rand.Rand) engine.State {
	if l.IsKnown() {
		return l.known
	}
	if l.holes != nil {
		return l.drawHoles(rng)
	}
	// Where the law is far from linear, the regression now and then makes a past that the history could
	// not have followed.
	const tries = 6
	var state engine.State
	for range tries {
		state = l.starter.parts.Warm(l.begin-float64(l.match.pool.reach), l.match.draw(rng), l.history)
		if !l.starter.parts.Extrapolates(state) {
			break
		}
	}
	return state
}

// DrawPast returns [Starter.Reach] rows that could have come before a history of any length, or nil if
// the model can make none.
func (s *Starter) DrawPast(history []float64, begin float64, rng *rand.Rand) []float64 {
	p, _ := s.pool.get(context.Background()) // its only error is the context's
	m := p.match(history, begin)
	if m == nil {
		return nil
	}
	return m.draw(rng)
}

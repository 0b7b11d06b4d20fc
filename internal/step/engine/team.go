package engine

import "github.com/langevin/langevin/internal/numeric/parallel"

// share is the number of members that a worker takes at a time: some microseconds of work.
const share = 8 * band

// A Team works on all the members of a block, on several goroutines.
type Team struct {
	// Step advances the members that have not stopped.
	Step    func()
	views   []*Block // of the block, each with scratch space of its own
	workers *parallel.Team
}

// NewTeam returns a team of up to that many workers, or of one for each CPU if that is not positive.
func (b *Block) NewTeam(workers int) *Team {
	t := &Team{views: []*Block{b}}
	for len(t.views) < parallel.Workers(workers, b.shares()) {
		view := *b
		view.equip(b.newLanes(len(b.counts)))
		t.views = append(t.views, &view)
	}
	if len(t.views) > 1 {
		t.workers = parallel.NewTeam(len(t.views))
	}
	t.Step = t.Repeater(func(_ int, view *Block, low, high int) { view.Step(low, high) })
	return t
}

func (b *Block) shares() int { return (len(b.counts) + share - 1) / share }

// Len returns the number of workers.
func (t *Team) Len() int { return len(t.views) }

// Repeater returns a function that shares the members out in whole bands, and calls work on each share with the
// worker's view of the block. That function allocates nothing.
func (t *Team) Repeater(work func(worker int, view *Block, low, high int)) func() {
	block := t.views[0]
	members := len(block.counts)
	if t.workers == nil {
		return func() { work(0, block, 0, members) }
	}
	return t.workers.Repeater(block.shares(), func(worker, i int) {
		work(worker, t.views[worker], i*share, min(members, (i+1)*share))
	})
}

package engine

import "github.com/langevin/langevin/internal/numeric/parallel"

// shift is the number of members that a worker takes at a time: some microseconds of work.
const shift = 8 * band

// A Crew steps all the members of a block, on several goroutines.
type Crew struct {
	block *Block
	team  *parallel.Team
	hands []*Block // views of the block, each with scratch space of its own
	job   func(worker, i int)
}

// NewCrew returns a crew of up to that many workers, or of one for each CPU if that is not positive.
func (b *Block) NewCrew(workers int) *Crew {
	members := len(b.counts)
	c := &Crew{block: b, hands: []*Block{b}}
	for len(c.hands) < parallel.Workers(workers, (members+shift-1)/shift) {
		hand := *b
		hand.equip(band)
		c.hands = append(c.hands, &hand)
	}
	c.team = parallel.NewTeam(len(c.hands))
	c.job = func(worker, i int) { c.hands[worker].Step(i*shift, min(members, (i+1)*shift), nil) }
	return c
}

// Step advances the members that have not stopped.
func (c *Crew) Step() {
	members := len(c.block.counts)
	if len(c.hands) == 1 {
		c.block.Step(0, members, nil)
		return
	}
	c.team.Run((members+shift-1)/shift, c.job)
}

package engine

import "github.com/langevin/langevin/internal/numeric/parallel"

// shift is the number of members that a worker takes at a time: some microseconds of work.
const shift = 8 * band

// A Crew steps all the members of a block, on several goroutines.
type Crew struct {
	// Step advances the members that have not stopped.
	Step func()
}

// NewCrew returns a crew of up to that many workers, or of one for each CPU if that is not positive.
func (b *Block) NewCrew(workers int) *Crew {
	members := len(b.counts)
	shifts := (members + shift - 1) / shift
	hands := []*Block{b} // views of the block, each with scratch space of its own
	for len(hands) < parallel.Workers(workers, shifts) {
		hand := *b
		hand.equip(b.newLanes(members))
		hands = append(hands, &hand)
	}
	if len(hands) == 1 {
		return &Crew{Step: func() { b.Step(0, members) }}
	}
	return &Crew{Step: parallel.NewTeam(len(hands)).Repeater(shifts, func(worker, i int) {
		hands[worker].Step(i*shift, min(members, (i+1)*shift))
	})}
}

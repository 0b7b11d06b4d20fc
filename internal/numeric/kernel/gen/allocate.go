package main

import (
	"errors"
	"slices"
	"strconv"
	"strings"
)

// A program is a function's instructions on virtual registers, which a linear
// scan maps onto arm64's.
type program struct {
	instructions []instruction
	lives        []life
}

type instruction struct {
	operands []int
	render   func(physical []int) string
}

// A life spans the instructions over which a virtual register holds a value.
type life struct {
	vector      bool
	first, last int
}

func (p *program) register(vector bool) int {
	p.lives = append(p.lives, life{vector: vector, first: len(p.instructions)})
	return len(p.lives) - 1
}

// add appends an instruction in which each %d stands for the next operand.
func (p *program) add(format string, operands ...int) {
	p.addRendered(operands, func(physical []int) string {
		text := format
		for _, r := range physical {
			text = strings.Replace(text, "%d", strconv.Itoa(r), 1)
		}
		return text
	})
}

func (p *program) addRendered(operands []int, render func([]int) string) {
	for _, r := range operands {
		p.lives[r].last = len(p.instructions)
	}
	p.instructions = append(p.instructions, instruction{operands, render})
}

// closeLoop keeps what a loop reads from outside alive until its branch.
func (p *program) closeLoop(start int) {
	for i, l := range p.lives {
		if l.first < start && l.last >= start {
			p.lives[i].last = len(p.instructions) - 1
		}
	}
}

func (p *program) allocate() string {
	// busyUntil is indexed by physical register. Go reserves R16 and above.
	busyUntil := map[bool][]int{false: slices.Repeat([]int{-1}, 16), true: slices.Repeat([]int{-1}, 32)}
	assigned := make([]int, len(p.lives))
	for i, l := range p.lives {
		assigned[i] = slices.IndexFunc(busyUntil[l.vector], func(last int) bool { return last < l.first })
		if assigned[i] < 0 {
			check(errors.New("a kernel needs more registers than arm64 has"))
		}
		busyUntil[l.vector][assigned[i]] = l.last
	}
	var text strings.Builder
	for _, in := range p.instructions {
		physical := make([]int, len(in.operands))
		for i, r := range in.operands {
			physical[i] = assigned[r]
		}
		line := in.render(physical)
		if !strings.HasSuffix(line, ":") {
			text.WriteByte('\t')
		}
		text.WriteString(line + "\n")
	}
	return text.String()
}

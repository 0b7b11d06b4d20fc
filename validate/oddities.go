package validate

import (
	"github.com/langevin/langevin/internal/oddity"
	"github.com/langevin/langevin/series"
)

// An Oddity is something about a record that would make a model or an analysis of it confidently wrong.
type Oddity struct {
	// Kind is one of:
	//
	//	seam       an angle that sits on its seam, or a position that is wrapped in a box
	//	spike      lone values that the next rows undo
	//	code       a number that seems to stand for a missing value
	//	jump       places where runs were joined, or replicas exchanged
	//	unsettled  a start that is far from equilibrium
	//	bias       a column of bias energy, among those read or those left in the file
	//	drift      a drift that all tracks share
	Kind   string `json:"kind"`
	Column string `json:"column"`
	// Places are the trajectory and the row, both from 0, of each sign of it. A bias and a drift have none.
	Places [][2]int `json:"places,omitempty"`
	// Message names the cause and the remedy.
	Message string `json:"message"`
}

// Oddities returns those of a record. A fit, an analysis and a check warn of the same ones.
func Oddities(data *series.Set) (found []Oddity) {
	if data == nil {
		return nil
	}
	for _, o := range oddity.Find(data) {
		own := Oddity{Kind: string(o.Kind), Column: o.Column, Message: o.Message}
		for _, p := range o.Places {
			own.Places = append(own.Places, [2]int{p.Trajectory, p.Row})
		}
		found = append(found, own)
	}
	return found
}

package learn

import (
	"fmt"
	"strings"
)

// A setting is one of the user's, under its name in the Go API.
type setting struct {
	name  string
	given bool
}

// An override is a setting that leaves others without effect.
type override struct {
	setting
	because string
	ignores []setting
	// drops are the additions that go with it, although the user did not ask for that.
	drops []Addition
}

// additionNames are the additions' names in the Go API.
var additionNames = map[Addition]string{
	FoundSupport: "FoundSupport", FoundSeasons: "FoundSeasons",
	FittedPoles: "FittedPoles", NonlinearFilters: "NonlinearFilters", LinearMean: "LinearMean",
	Diffusion: "Diffusion", Refinement: "Refinement", Calibration: "Calibration",
	CoarseRetry: "CoarseRetry", Guard: "Guard", Networks: "Networks",
}

func (s Settings) without(a Addition) setting {
	return setting{"Without(" + additionNames[a] + ")", !s.has(a)}
}

// overrides lists every way in which one setting bears on others.
func (s Settings) overrides() []override {
	var (
		kernel = []setting{
			{"Neighbors", s.Kernel.Neighbors > 0}, {"Bandwidth", s.Kernel.Bandwidth > 0},
			{"MetricFloor", s.Kernel.Floor > 0}, {"Search", s.Kernel.Search != nil},
		}
		labels = append([]setting{{"Score", s.Score != nil}, {"Solver", s.Solver != nil}, {"Labels", s.Labels > 0}},
			kernel...)
		t        = s.Training
		hidden   = setting{"Hidden", t.Hidden != nil}
		training = setting{"Training", t.Rate+t.Decay+t.HeldOut > 0 || max(t.Batch, t.Epochs, t.Patience) > 0}
		ownFlow  = s.FlowMap != nil
		networks = !s.Published && !ownFlow && s.has(Networks)
	)
	all := []override{
		{setting: setting{"Score", s.Score != nil}, because: "replaces the kernel score", ignores: kernel},
		{
			setting: setting{"Score", s.Score != nil && networks && s.has(Diffusion)},
			because: "gives the law that the network learns",
			drops:   []Addition{NonlinearFilters, Refinement, Calibration},
		},
		{
			setting: setting{"FlowMap", ownFlow}, because: "replaces the networks",
			ignores: []setting{hidden, training, s.without(Networks), s.without(Diffusion)},
			drops:   []Addition{NonlinearFilters, Refinement, Calibration, Guard},
		},
		{
			setting: setting{"Without(Networks)", !s.has(Networks) && !ownFlow}, because: "keeps the linear model",
			ignores: append([]setting{hidden, s.without(LinearMean)}, labels...),
		},
		{
			setting: setting{"Without(Diffusion)", networks && !s.has(Diffusion)}, because: "draws no labels",
			ignores: labels,
		},
		{
			setting: setting{"Without(Refinement)", networks && !s.has(Refinement)},
			because: "leaves the networks as they start", drops: []Addition{Calibration},
		},
		{
			setting: setting{"Memory", s.Memory != nil}, because: "fixes the memory",
			ignores: []setting{s.without(FittedPoles)},
		},
		{
			setting: setting{"the learner", true}, because: "has its own seed, workers and progress",
			ignores: []setting{
				{"Training.Seed", t.Seed != 0}, {"Training.Workers", t.Workers != 0},
				{"Training.Progress", t.Progress != nil},
				{"Stages.Workers", s.Selection != nil && s.Selection.Workers != 0},
			},
		},
	}
	for _, own := range []setting{
		{"Memory", s.Memory != nil}, {"Conditioner", s.Conditioner != nil}, {"Reduction", s.Reduction != nil},
	} {
		own.given = own.given && networks
		all = append(all, override{
			setting: own, because: "leaves no room for polynomials or more filters",
			drops: []Addition{NonlinearFilters},
		})
	}
	return all
}

// ignored warns of each setting that has no effect, or that switches something else off.
func ignored(s Settings) (warnings []string) {
	for _, r := range s.Replaced {
		warnings = append(warnings, fmt.Sprintf("%s is ignored, since %s was set after it", r.Earlier, r.Later))
	}
	for _, o := range s.overrides() {
		if !o.given {
			continue
		}
		var names, dropped []string
		for _, other := range o.ignores {
			if other.given {
				names = append(names, other.name)
			}
		}
		for _, a := range o.drops {
			if !s.Published && s.has(a) {
				dropped = append(dropped, additionNames[a])
			}
		}
		if names != nil {
			warnings = append(warnings, fmt.Sprintf("%s %s, so it ignores %s",
				o.name, o.because, strings.Join(names, ", ")))
		}
		if dropped != nil {
			warnings = append(warnings, fmt.Sprintf("%s %s, so it also switches off %s; "+
				"name that in Without to silence this", o.name, o.because, strings.Join(dropped, ", ")))
		}
	}
	return warnings
}

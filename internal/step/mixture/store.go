package mixture

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/numeric/nn"
	"github.com/langevin/langevin/internal/step/flow"
)

func init() { codec.Builtin("mixture", encode, decode) }

func encode(m *Map) (codec.Part, error) {
	base, err := codec.Encode(m.base)
	p := codec.Part{Parts: []codec.Part{base}, Sizes: map[string]int{"gaussians": m.gaussians, "watched": m.watched}}
	p.Arrays = map[string]npy.Array{
		"center": codec.Vector(m.inputs.Center), "per": codec.Vector(m.inputs.Per),
		"low": codec.Vector(m.inputs.Low), "high": codec.Vector(m.inputs.High),
	}
	if s := m.sparse; s != nil {
		r := s.ranges
		p.Arrays["wiring"], p.Arrays["value_per"] = codec.Lists(slices.Concat(s.Own, s.Others,
			s.Earlier)), codec.Vector(s.Per)
		p.Arrays["summaries"] = npy.Array{Shape: []int{4, len(r.Per)}, Data: slices.Concat(r.Center, r.Per, r.Low, r.High)}
	}
	for _, net := range m.nets {
		p.Parts = append(p.Parts, net.Store())
	}
	return p, err
}

func decode(p codec.Part) (*Map, error) {
	if len(p.Parts) == 0 {
		return nil, errors.New("the mixture lacks its linear map")
	}
	base, err := codec.Decode[*flow.Linear](p.Parts[0])
	if err != nil {
		return nil, err
	}
	size, dim := base.Dims()
	gaussians, errGaussians := p.Size("gaussians", 1, MaxGaussians)
	watched, errWatched := p.Size("watched", 0, size)
	center, errCenter := p.Array("center", size)
	per, errPer := p.Array("per", size)
	low, errLow := p.Array("low", size+dim)
	high, errHigh := p.Array("high", size+dim)
	if err := errors.Join(errGaussians, errWatched, errCenter, errPer, errLow, errHigh); err != nil {
		return nil, err
	}
	if gaussians != 1 && gaussians != MaxGaussians {
		return nil, fmt.Errorf("the mixture has %d Gaussians, where it may have 1 or %d", gaussians, MaxGaussians)
	}
	if len(p.Parts) != dim+1 {
		return nil, fmt.Errorf("the mixture has %d networks for %d components", len(p.Parts)-1, dim)
	}
	m := &Map{
		base: base, gaussians: gaussians, watched: watched, nets: make([]*nn.MLP, dim), rows: new(sync.Pool),
		inputs: kernel.Ranges{Center: center.Data, Per: per.Data, Low: low.Data, High: high.Data},
	}
	if _, isSparse := p.Arrays["wiring"]; isSparse {
		if m.sparse, err = m.decodeWiring(p); err != nil {
			return nil, err
		}
	}
	for i := range m.nets {
		if m.nets[i], err = nn.Restore(p.Parts[i+1], m.inputsOf(i), 3*gaussians); err != nil {
			return nil, err
		}
	}
	return m, nil
}

func (m *Map) decodeWiring(p codec.Part) (*sparse, error) {
	size, dim := m.Dims()
	lists, errLists := p.Lists("wiring", size)
	per, errPer := p.Array("value_per", dim)
	stored, errSummaries := p.Array("summaries", 4, summaries*dim)
	if err := errors.Join(errLists, errPer, errSummaries); err != nil {
		return nil, err
	}
	if len(lists) != 3*dim {
		return nil, fmt.Errorf("the mixture's wiring has %d lists for %d components", len(lists), dim)
	}
	w := Wiring{Own: lists[:dim], Others: lists[dim : 2*dim], Earlier: lists[2*dim:], Per: per.Data}
	for i := range dim {
		if len(w.Own[i]) == 0 || slices.ContainsFunc(w.Earlier[i], func(j int) bool { return j >= i }) {
			return nil, fmt.Errorf("component %d of the mixture reads what has not been drawn", i)
		}
	}
	rows := slices.Collect(slices.Chunk(stored.Data, summaries*dim))
	return m.wire(w, kernel.Ranges{Center: rows[0], Per: rows[1], Low: rows[2], High: rows[3]}), nil
}

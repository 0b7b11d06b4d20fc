package mixture

import (
	"errors"
	"fmt"
	"sync"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/numeric/nn"
)

func init() { codec.Builtin("mixture", encode, decode) }

func encode(m *Map) (codec.Part, error) {
	base, err := codec.Encode(m.base)
	p := codec.Part{Parts: []codec.Part{base}, Sizes: map[string]int{"gaussians": m.gaussians, "watched": m.watched}}
	p.Arrays = map[string]npy.Array{
		"center": codec.Vector(m.inputs.Center), "per": codec.Vector(m.inputs.Per),
		"low": codec.Vector(m.inputs.Low), "high": codec.Vector(m.inputs.High),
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
	base, err := codec.Decode[*flowmap.Linear](p.Parts[0])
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
	if len(p.Parts) != dim+1 {
		return nil, fmt.Errorf("the mixture has %d networks for %d components", len(p.Parts)-1, dim)
	}
	m := &Map{
		base: base, gaussians: gaussians, watched: watched, nets: make([]*nn.MLP, dim), rows: new(sync.Pool),
		inputs: kernel.Ranges{Center: center.Data, Per: per.Data, Low: low.Data, High: high.Data},
	}
	for i := range m.nets {
		if m.nets[i], err = nn.Restore(p.Parts[i+1], size+i, 3*gaussians); err != nil {
			return nil, err
		}
	}
	return m, nil
}

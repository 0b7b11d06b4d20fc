package flow

import (
	"errors"
	"fmt"

	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/nn"
)

func init() {
	codec.Builtin("linear", encodeLinear, decodeLinear)
	codec.Builtin("network", encodeNetwork, decodeNetwork)
	codec.Builtin("spline", encodeSpline, decodeSpline)
}

func encodeLinear(l *Linear) (codec.Part, error) {
	return codec.Part{
		Arrays: l.mean.Store(map[string]npy.Array{"root": {Shape: []int{l.dim, l.dim}, Data: l.root}}, ""),
	}, nil
}

func decodeLinear(p codec.Part) (*Linear, error) {
	mean, err := affine.Restore(p, "")
	if err != nil {
		return nil, err
	}
	_, dim := mean.Dims()
	root, err := p.Array("root", dim, dim)
	return &Linear{mean: mean, root: root.Data, dim: dim}, err
}

func encodeNetwork(n *Network) (codec.Part, error) {
	arrays := map[string]npy.Array{"mean": codec.Vector(n.mean), "sd": codec.Vector(n.sd)}
	return codec.Part{Arrays: n.whitening.Store(arrays, "whitening_"), Parts: []codec.Part{n.mlp.Store()}}, nil
}

func decodeNetwork(p codec.Part) (*Network, error) {
	whitening, errWhitening := affine.Restore(p, "whitening_")
	mean, errMean := p.Array("mean", -1)
	sd, errSD := p.Array("sd", len(mean.Data))
	if err := errors.Join(errWhitening, errMean, errSD); err != nil {
		return nil, err
	}
	if len(p.Parts) != 1 {
		return nil, fmt.Errorf("the network has %d parts where 1 is needed", len(p.Parts))
	}
	_, white := whitening.Dims()
	mlp, err := nn.Restore(p.Parts[0], white+len(sd.Data), len(sd.Data))
	return &Network{whitening: whitening, mlp: mlp, mean: mean.Data, sd: sd.Data}, err
}

func encodeSpline(s *Spline) (codec.Part, error) {
	base, err := codec.Encode(s.base)
	p := codec.Part{Parts: []codec.Part{base}, Arrays: map[string]npy.Array{
		"center": codec.Vector(s.center), "per": codec.Vector(s.per),
		"low": codec.Vector(s.low), "high": codec.Vector(s.high),
	}}
	for _, net := range s.nets {
		p.Parts = append(p.Parts, net.Store())
	}
	return p, err
}

func decodeSpline(p codec.Part) (*Spline, error) {
	if len(p.Parts) == 0 {
		return nil, errors.New("the spline lacks its linear map")
	}
	base, err := codec.Decode[*Linear](p.Parts[0])
	if err != nil {
		return nil, err
	}
	size, dim := base.Dims()
	center, errCenter := p.Array("center", size)
	per, errPer := p.Array("per", size)
	low, errLow := p.Array("low", size+dim)
	high, errHigh := p.Array("high", size+dim)
	if err := errors.Join(errCenter, errPer, errLow, errHigh); err != nil {
		return nil, err
	}
	if len(p.Parts) != dim+1 {
		return nil, fmt.Errorf("the spline has %d networks for %d components", len(p.Parts)-1, dim)
	}
	s := &Spline{
		base: base, center: center.Data, per: per.Data, low: low.Data, high: high.Data, nets: make([]*nn.MLP, dim),
	}
	for i := range s.nets {
		if s.nets[i], err = nn.Restore(p.Parts[i+1], size+i, outputs); err != nil {
			return nil, err
		}
	}
	return s, nil
}

package model

import (
	"errors"
	"fmt"

	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/step/signal"
)

// encodeJoints returns a node for each thing that joins columns: a link, a face or a ball.
func encodeJoints(shape signal.Shape) (parts []codec.Part) {
	for j, link := range shape.Links {
		if !link.IsSet() {
			continue
		}
		p := encodeSupport(link.Support)
		p.Kind, p.Sizes = "link", map[string]int{"column": j, "tied": 0}
		if link.Tied {
			p.Sizes["tied"] = 1
		}
		if link.Tied && link.Step {
			p.Sizes["summed"] = link.Summed
		}
		if !link.Step {
			p.Arrays["weights"], p.Arrays["offset"] = codec.Vector(link.Weights), codec.Vector([]float64{link.Offset})
		}
		parts = append(parts, p)
	}
	for _, f := range shape.Region.Faces {
		parts = append(parts, encodeWall("face", f.Columns, f.Weights, f.Bound))
	}
	for _, b := range shape.Region.Balls {
		parts = append(parts, encodeWall("ball", b.Columns, b.Center, b.Radius))
	}
	return parts
}

func encodeWall(kind string, columns []int, values []float64, limit float64) codec.Part {
	indices := make([]float64, len(columns))
	for k, j := range columns {
		indices[k] = float64(j)
	}
	return codec.Part{Kind: kind, Arrays: map[string]npy.Array{
		"columns": codec.Vector(indices), "values": codec.Vector(values), "limit": codec.Vector([]float64{limit}),
	}}
}

// joint adds a stored link, face or ball to a shape that has its supports.
func (o *optionalArrays) joint(shape *signal.Shape, p codec.Part) error {
	if p.Kind == "link" {
		return o.link(shape, p)
	}
	indices, errColumns := p.Array("columns", -1)
	values, errValues := p.Array("values", -1)
	limit, errLimit := p.Array("limit", 1)
	if err := errors.Join(errColumns, errValues, errLimit); err != nil {
		return err
	}
	columns := make([]int, len(indices.Data))
	for k, j := range indices.Data {
		columns[k] = wholeNumber(j)
	}
	switch region := &shape.Region; p.Kind {
	case "face":
		region.Faces = append(region.Faces, signal.Face{Columns: columns, Weights: values.Data, Bound: limit.Data[0]})
	case "ball":
		region.Balls = append(region.Balls, signal.Ball{Columns: columns, Center: values.Data, Radius: limit.Data[0]})
	default:
		return fmt.Errorf("the shaping has a part of the unknown kind %.40q", p.Kind)
	}
	return nil
}

func (o *optionalArrays) link(shape *signal.Shape, p codec.Part) error {
	column, errColumn := p.Size("column", 0, len(shape.Supports)-1)
	tied, errTied := p.Size("tied", 0, 1)
	if err := errors.Join(errColumn, errTied); err != nil {
		return err
	}
	link := signal.Link{Weights: o.read(p, "weights", -1).Data, Tied: tied == 1, Support: o.support(p)}
	link.Step = link.Weights == nil
	if link.Tied && link.Step {
		var err error
		if link.Summed, err = p.Size("summed", 0, len(shape.Supports)-1); err != nil {
			return err
		}
	}
	if offset := o.read(p, "offset", 1).Data; offset != nil {
		link.Offset = offset[0]
	}
	shape.Links = append(shape.Links, make([]signal.Link, len(shape.Supports)-len(shape.Links))...)
	shape.Links[column] = link
	return nil
}

package main

// #include "glue.h"
import "C"

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"time"
	"unsafe"

	"github.com/langevin/langevin/simulator"
)

// giveModel hands a model to the host.
func giveModel(out *C.langevin_handle, m *simulator.Model) error {
	if out == nil {
		return errNull("the place for the model")
	}
	*out = register(object{model: &model{Model: m, columns: len(m.Columns()), inputs: inputsOf(m)}})
	return nil
}

//export langevin_load
func langevin_load(path *C.const_char, out *C.langevin_handle) C.int {
	return guard(func() error {
		if path == nil {
			return errNull("the path")
		}
		file, err := os.Open(C.GoString(path))
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }()
		loaded, err := simulator.Load(file)
		if err != nil {
			return fmt.Errorf("%s: %w", file.Name(), err)
		}
		return giveModel(out, loaded)
	})
}

//export langevin_load_bytes
func langevin_load_bytes(first *C.const_char, length C.int64_t, out *C.langevin_handle) C.int {
	return guard(func() error {
		file, err := view[byte]("the model's bytes", unsafe.Pointer(first), length)
		if err != nil {
			return err
		}
		loaded, err := simulator.Load(bytes.NewReader(file))
		if err != nil {
			return err
		}
		return giveModel(out, loaded)
	})
}

//export langevin_shape
func langevin_shape(handle C.langevin_handle, columns, inputs *C.int64_t, step *C.double) C.int {
	return withModel(handle, func(m *model) error {
		if columns == nil || inputs == nil || step == nil {
			return errNull("the place for the columns, the inputs or the step")
		}
		*columns = C.int64_t(m.columns)
		*inputs = C.int64_t(m.inputs)
		*step = C.double(m.Step())
		return nil
	})
}

//export langevin_column
func langevin_column(handle C.langevin_handle, index C.int64_t, name *C.char, capacity C.int64_t, input *C.int) C.int {
	return withModel(handle, func(m *model) error {
		room, err := view[byte]("the place for the name", unsafe.Pointer(name), capacity)
		switch {
		case err != nil:
			return err
		case input == nil:
			return errNull("is_input")
		case index < 0 || index >= C.int64_t(m.columns):
			return fmt.Errorf("%w: there is no column %d: give 0 to %d", errArgument, index, m.columns-1)
		}
		column := m.Columns()[index]
		if len(room) <= len(column.Name) {
			return fmt.Errorf("%w: the name needs a capacity of %d", errArgument, len(column.Name)+1)
		}
		copy(room, column.Name+"\x00")
		*input = flag(column.Input)
		return nil
	})
}

//export langevin_time_of_date
func langevin_time_of_date(handle C.langevin_handle, text *C.const_char, out *C.double) C.int {
	return withModel(handle, func(m *model) error {
		if text == nil || out == nil {
			return errNull("the date, or the place for the time,")
		}
		date, err := parseDate(C.GoString(text))
		if err != nil {
			return err
		}
		moment, err := m.Clock().Time(date)
		if err == nil {
			*out = C.double(moment)
		}
		return err
	})
}

// parseDate reads a date, or a stamp that is in UTC unless it has an offset.
func parseDate(text string) (time.Time, error) {
	for _, layout := range []string{time.DateOnly, "2006-01-02T15:04:05", time.RFC3339} {
		if date, err := time.Parse(layout, text); err == nil {
			return date, nil
		}
	}
	return time.Time{}, fmt.Errorf("cannot read the date %q: write it as 2024-02-01 or 2024-02-01T13:00:00+01:00", text)
}

//export langevin_at
func langevin_at(handle C.langevin_handle, moment C.double, out *C.langevin_handle) C.int {
	return withModel(handle, func(m *model) error {
		if math.IsNaN(float64(moment)) || math.IsInf(float64(moment), 0) {
			return fmt.Errorf("%w: the time is not finite", errArgument)
		}
		return giveModel(out, m.At(float64(moment)))
	})
}

//export langevin_with_fixed_coefficients
func langevin_with_fixed_coefficients(handle C.langevin_handle, out *C.langevin_handle) C.int {
	return withModel(handle, func(m *model) error { return giveModel(out, m.WithFixedCoefficients()) })
}

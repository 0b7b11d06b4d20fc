package simulator

import (
	"fmt"
	"math/rand/v2"

	"github.com/langevin/langevin/internal/step/model"
)

// MarshalBinary returns a checkpoint for [Model.Resume].
//
// It holds the random source too, if that is an [encoding.BinaryMarshaler], as
// those of math/rand/v2 are, or a *rand.Rand on one. The state of any other
// source is the caller's to save and to restore.
func (s *Simulator) MarshalBinary() ([]byte, error) {
	if s.model == nil && s.checkpoint != "" {
		return []byte(s.checkpoint), nil
	}
	if err := s.Err(); err != nil {
		return nil, fmt.Errorf("a simulator that has stopped cannot be saved: %w", err)
	}
	source, err := saveSource(s.source)
	if err != nil {
		return nil, err
	}
	return s.model.Checkpoint(s.view(), source), nil
}

// UnmarshalBinary takes the simulator to a checkpoint, as [Model.Resume] would with the simulator's own source. It
// keeps its place in a batch. On an error it stays as it was.
//
// A checkpoint does not hold the model. So a zero Simulator, such as encoding/gob makes, only keeps the checkpoint,
// and counts as stopped until it is given to [Model.Adopt].
func (s *Simulator) UnmarshalBinary(checkpoint []byte) error {
	if s.model == nil {
		_, _, err := model.OpenCheckpoint(checkpoint)
		if err == nil {
			s.checkpoint = string(checkpoint)
		}
		return err
	}
	state, sourceState, err := s.model.ReadCheckpoint(checkpoint)
	if err == nil {
		_, err = restoreSource(sourceState, s.source)
	}
	if err == nil {
		s.open().Set(s.index, state)
	}
	return err
}

// Adopt resumes simulators that were decoded without their model, as by encoding/gob. Their sources must have been
// of math/rand/v2. It leaves alone any that has a model already.
func (m *Model) Adopt(simulators ...*Simulator) error {
	for i, s := range simulators {
		if s == nil {
			return fmt.Errorf("simulator %d is nil", i+1)
		}
		if s.model != nil {
			continue
		}
		resumed, err := m.Resume([]byte(s.checkpoint), nil)
		if err != nil {
			return fmt.Errorf("simulator %d: %w", i+1, err)
		}
		*s = *resumed
	}
	return nil
}

// Resume returns the simulator that a checkpoint was taken from, which goes on
// bit for bit as that would have. It refuses a checkpoint whose state would mean
// something else to this model.
//
// source may be nil if the simulator's was of math/rand/v2. Otherwise give one:
// if the checkpoint holds a source's state, it is unmarshalled into that, and if
// it holds none, the simulator draws from the source as it stands.
func (m *Model) Resume(checkpoint []byte, source rand.Source) (*Simulator, error) {
	state, sourceState, err := m.core().ReadCheckpoint(checkpoint)
	if err != nil {
		return nil, err
	}
	source, err = restoreSource(sourceState, source)
	if err != nil {
		return nil, err
	}
	return newSimulator(m.core(), state, source), nil
}

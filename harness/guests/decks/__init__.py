"""Building and running a user's old Fortran, called a deck. See docs/how-to/decks.md.

The deck is compiled into a program of its own. That runs as it would for the user, until it calls
the routine, and there the harness takes it over. In the order in which a deck meets them:

    fortran_files, cards, units, source   its text, cut into program units
    gfortran, cache, objects, symbols     compiling those
    candidates, routines                  which subroutine is meant
    callbacks, linking, driver.c          building the program
    data_cards, inputs, executables       running it
    scopes, state, main_programs          whether the subroutine can run without its main program
    precision                             whether it can run in another precision
    deck_side, objectives                 its routine as a side, and its CALCFG as a problem
"""

from harness.guests.decks.deck_side import Deck

__all__ = ["Deck"]

! Lets bridge.c empty the buffer behind PRINT.
subroutine flush_printer() bind(c)
  use, intrinsic :: iso_fortran_env, only: output_unit
  implicit none
  flush (output_unit)
end subroutine flush_printer

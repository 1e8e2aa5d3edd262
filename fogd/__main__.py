from fogd.cli import main

main(prog_name="fogd")

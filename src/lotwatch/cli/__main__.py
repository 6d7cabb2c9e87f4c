from lotwatch.cli import main

main()
